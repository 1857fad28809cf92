/**
 * The fields that a layout is made of.
 *
 * @module
 */
export * from "./fields/array.ts";
export * from "./fields/checksum.ts";
export * from "./fields/custom.ts";
export * from "./fields/map.ts";
export * from "./fields/markers.ts";
export * from "./fields/numbers.ts";
export * from "./fields/optional.ts";
export * from "./fields/runs.ts";
export * from "./fields/sized.ts";
export * from "./fields/variant.ts";
export * from "./fields/varint.ts";
