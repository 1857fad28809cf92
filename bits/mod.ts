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
export * from "./bit_buffer.ts";
export * from "./bit_buffer_options.ts";
export * from "./bit_cursor_options.ts";
export * from "./bit_order.ts";
export * from "./bit_reader.ts";
export * from "./bit_writer.ts";
export * from "./crc.ts";
export * from "./crc_preset.ts";
export * from "./layout_description.ts";
export * as field from "./field.ts";
export * from "./field_options.ts";
export * from "./layout.ts";
export * from "./layout_error.ts";
export * from "./layout_types.ts";
export type {
  ArgumentCount,
  Connection,
  ConnectOptions,
  SignalSource,
  Slot,
  Wrapped,
} from "../signals/mod.ts";
