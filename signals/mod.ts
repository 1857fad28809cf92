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
export * from "./connection.ts";
export * from "./signal.ts";
export * from "./signal_source.ts";
export * from "./trackable.ts";
