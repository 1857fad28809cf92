/** The offline assertions. An old Deno takes minutes to compare megabytes. */
import { assertEquals as slowly } from "../offline/assert.ts";

export * from "../offline/assert.ts";

export function assertEquals<T>(actual: T, expected: T, message?: string) {
  const same = actual instanceof Uint8Array && expected instanceof Uint8Array &&
    actual.length === expected.length &&
    actual.every((byte, i) => byte === expected[i]);
  if (!same) slowly(actual, expected, message);
}
