/**
 * Typed signals and slots, and calls across time and threads.
 *
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { Signal } from "@patchbay/core/signals";
 *
 * const onLine = new Signal<[text: string], number>();
 * onLine.connect((text) => text.length);
 * assertEquals(onLine.emit("hello"), 5);
 * ```
 *
 * @module
 */
export * from "./accumulated_signal.ts";
export * from "./dispatcher.ts";
export * from "./signal.ts";
export type { SignalBase } from "./signal_base.ts";
export * from "./signal_registry.ts";
export type * from "./signal_source.ts";
export type { ArgumentCount, Connection, Slot, Wrapped } from "./slot.ts";
export * from "./trackable.ts";
export type { Adapted } from "./adaptors/types.ts";
export * from "./adaptors/bind.ts";
export * from "./adaptors/compose.ts";
export * from "./adaptors/exception_catch.ts";
export * from "./adaptors/hide.ts";
export * from "./adaptors/track_object.ts";
export * from "./adaptors/retype.ts";
export type { SharedWaitOptions } from "./locks/_shared_cells.ts";
export * from "./locks/condition.ts";
export * from "./locks/mutex.ts";
export * from "./locks/semaphore.ts";
export * from "./tunnel/tunnel.ts";
export type * from "./tunnel/types.ts";
