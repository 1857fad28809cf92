/**
 * The fields that a layout is made of.
 *
 * @module
 */
export { array } from "./fields/array.ts";
export { checksum } from "./fields/checksum.ts";
export { constant, enumeration, flag } from "./fields/markers.ts";
export { bigInt, bigUint, float, int, uint } from "./fields/numbers.ts";
export { optional } from "./fields/optional.ts";
export { padding } from "./fields/padding.ts";
export { bytes, text } from "./fields/runs.ts";
export { variant } from "./fields/variant.ts";
