const encoder = new TextEncoder();

/** Encodes text as UTF-8, and passes bytes through. */
export function toBytes(content: Uint8Array | string): Uint8Array {
  if (typeof content === "string") return encoder.encode(content);
  if (content instanceof Uint8Array) return content;
  throw new TypeError(
    `Expected a Uint8Array or a string: got ${typeof content}`,
  );
}
