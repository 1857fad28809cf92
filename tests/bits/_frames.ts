import { assert, assertEquals, assertThrows } from "@std/assert";
import { type Layout, LayoutError } from "@patchbay/core/bits";
import { hex } from "./_model.ts";

/**
 * Checks both directions, and that `measure` waits for the last byte. `filled`
 * is what only the decoded value has.
 */
export function assertFrame<Value, Input>(
  message: Layout<Value, Input>,
  frame: string,
  input: NoInfer<Input>,
  filled: Partial<NoInfer<Value>> = {},
): void {
  const bytes = hex(frame);
  assertEquals(message.encode(input).toHex(), bytes.toHex());
  assertEquals<unknown>(message.decode(bytes), { ...input, ...filled });
  assertEquals(message.measure(Uint8Array.of(...bytes, 0xff)), {
    size: bytes.length,
  });
  for (let length = 0; length < bytes.length; length++) {
    const { needs = NaN } = message.measure(bytes.subarray(0, length));
    assert(
      needs > length && needs <= bytes.length,
      `${length} bytes need ${needs}`,
    );
  }
}

export function assertFails(
  action: () => unknown,
  path: string,
  reason: string,
  code: LayoutError["code"] = "invalid",
): LayoutError {
  const error = assertThrows(action, LayoutError, reason);
  assertEquals([error.path, error.code], [path, code]);
  return error;
}
