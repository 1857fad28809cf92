/**
 * The fields that a layout is made of.
 *
 * @module
 */
export { array } from "./fields/array.ts";
export { checksum } from "./fields/checksum.ts";
export { custom } from "./fields/custom.ts";
export { map } from "./fields/map.ts";
export { constant, enumeration, flag } from "./fields/markers.ts";
export { bigInt, bigUint, float, int, uint } from "./fields/numbers.ts";
export { optional } from "./fields/optional.ts";
export { padding } from "./fields/padding.ts";
export { bytes, text } from "./fields/runs.ts";
export { sized } from "./fields/sized.ts";
export { variant } from "./fields/variant.ts";
export { varint } from "./fields/varint.ts";
