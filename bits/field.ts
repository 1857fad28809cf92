/**
 * The fields that a layout is made of.
 *
 * @module
 */
export { optional, variant } from "./_choice_fields.ts";
export {
  checksum,
  constant,
  enumeration,
  flag,
  padding,
} from "./_marker_fields.ts";
export { bigInt, bigUint, float, int, uint } from "./_number_fields.ts";
export { array, bytes, text } from "./_repeated_fields.ts";
