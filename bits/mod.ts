/**
 * Bit buffers, and typed layouts that decode and encode binary messages.
 *
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { field, layout } from "@patchbay/core/bits";
 *
 * const Header = layout({ version: field.uint(4), words: field.uint(4) });
 * assertEquals(Header.decode(Uint8Array.of(0x45)), { version: 4, words: 5 });
 * ```
 *
 * @module
 */
export type { BitCursorOptions } from "./buffer/_cursor.ts";
export * from "./buffer/bit_buffer.ts";
export * from "./buffer/bit_order.ts";
export * from "./buffer/bit_reader.ts";
export * from "./buffer/bit_writer.ts";
export type { CrcParameters, CrcPreset } from "./checksums/_crc_presets.ts";
export type { Crc } from "./checksums/_summer.ts";
export * from "./checksums/crc.ts";
export * as checksums from "./checksums/sums.ts";
export * as field from "./field.ts";
export * from "./fields/options.ts";
export * from "./fields/types.ts";
export * from "./layout/layout.ts";
export * from "./layout/layout_error.ts";
export * from "./layout/one_of.ts";
export * from "./layout/types.ts";
export type {
  ArgumentCount,
  Connection,
  ConnectOptions,
  SignalSource,
  Slot,
  Wrapped,
} from "../signals/mod.ts";
