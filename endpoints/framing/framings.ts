/**
 * The built-in framings.
 *
 * @module
 */
export { cobs } from "./cobs.ts";
export { delimiter } from "./delimiter.ts";
export { fixedLength } from "./fixed_length.ts";
export { idleGap } from "./idle_gap.ts";
export { layout, type LayoutFramingOptions } from "./layout.ts";
export {
  lengthPrefixed,
  type LengthPrefixedOptions,
} from "./length_prefixed.ts";
export { lines, type LinesOptions } from "./lines.ts";
export { slip } from "./slip.ts";
export { startEnd } from "./start_end.ts";
export { stuffed, type StuffedOptions } from "./stuffed.ts";
