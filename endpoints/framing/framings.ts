/**
 * The built-in framings.
 *
 * @module
 */
export * from "./cobs.ts";
export * from "./delimiter.ts";
export * from "./fixed_length.ts";
export * from "./idle_gap.ts";
export * from "./layout.ts";
export * from "./length_prefixed.ts";
export * from "./lines.ts";
export * from "./slip.ts";
export * from "./start_end.ts";
export * from "./stuffed.ts";
