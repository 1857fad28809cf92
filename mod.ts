/**
 * For programs that talk to devices and speak binary protocols. Bytes arrive on
 * an endpoint, signals deliver them, bits turns them into values, and pixbuf
 * turns them into pictures.
 *
 * ```ts
 * import { endpointFromUrl, field, layout } from "@patchbay/core";
 *
 * const Reading = layout({ sensor: field.uint(4), celsius: field.int(12, { scale: 1 / 16 }) });
 *
 * export async function watch(url: string) {
 *   const endpoint = endpointFromUrl(url);
 *   endpoint.onData.connect(({ bytes }) => console.log(Reading.decode(bytes)));
 *   await endpoint.start();
 * }
 * ```
 *
 * @module
 */
export * from "./bits/mod.ts";
export * from "./endpoints/mod.ts";
export * from "./pixbuf/mod.ts";
export * from "./signals/mod.ts";
// These two export nothing more. They keep `deno pack` from warning.
export type * from "./_pack.ts";
export type { Slot } from "./signals/mod.ts";
