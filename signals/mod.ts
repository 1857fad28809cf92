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
export * from "./bind.ts";
export * from "./bind_at.ts";
export * from "./bind_return.ts";
export * from "./compose.ts";
export * from "./condition.ts";
export * from "./connection.ts";
export * from "./dispatcher.ts";
export * from "./exception_catch.ts";
export * from "./hide.ts";
export * from "./hide_return.ts";
export * from "./mem_fun.ts";
export * from "./mutex.ts";
export * from "./retype.ts";
export * from "./retype_return.ts";
export * from "./semaphore.ts";
export * from "./shared_wait_options.ts";
export * from "./signal.ts";
export { SignalRegistry } from "./signal_registry.ts";
export * from "./signal_source.ts";
export * from "./track_object.ts";
export * from "./trackable.ts";
export * from "./tunnel.ts";
export type {
  TunnelCaller,
  TunnelCallOptions,
  TunnelOptions,
  TunnelPort,
} from "./_tunnel_types.ts";
