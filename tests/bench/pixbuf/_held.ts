/** The bytes that the process holds. It needs `--v8-flags=--expose-gc`. */
export async function heldBytes(): Promise<number> {
  // Array buffers are freed after the collection that finds them dead.
  for (let i = 0; i < 3; i++) {
    (globalThis as unknown as { gc(): void }).gc();
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
  const { heapUsed, external } = Deno.memoryUsage();
  return heapUsed + external;
}
