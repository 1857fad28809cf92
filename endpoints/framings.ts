/**
 * The built-in framings.
 *
 * @module
 */
export { cobs } from "./framing_cobs.ts";
export { delimiter } from "./framing_delimiter.ts";
export { fixedLength } from "./framing_fixed_length.ts";
export { idleGap } from "./framing_idle_gap.ts";
export {
  lengthPrefixed,
  type LengthPrefixedOptions,
} from "./framing_length_prefixed.ts";
export { lines, type LinesOptions } from "./framing_lines.ts";
export { slip } from "./framing_slip.ts";
export { startEnd } from "./framing_start_end.ts";
