/** Small helpers for byte arrays. */

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function concat(parts: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const size = parts.reduce((sum, part) => sum + part.length, 0);
  const whole = new Uint8Array(size);
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}

/** One byte for each character of a signature or a tag. */
export function latin1(text: string): Uint8Array {
  return Uint8Array.from(text, (character) => character.charCodeAt(0));
}

/** The inverse of {@linkcode latin1}. */
export function tagOf(bytes: Uint8Array): string {
  return String.fromCharCode(...bytes);
}

const encoder = new TextEncoder();

/** Encodes text as UTF-8, and passes bytes through. */
export function toBytes(content: Uint8Array | string): Uint8Array {
  if (typeof content === "string") return encoder.encode(content);
  if (content instanceof Uint8Array) return content;
  throw new TypeError(
    `Expected a Uint8Array or a string: got ${typeof content}`,
  );
}

type Decode = (this: Uint8Array, start: number, end: number) => string;

const decoder = new TextDecoder();
/** For a short line, Buffer's decoder takes little over half the time. */
let utf8Slice: Decode | null | undefined;

/** Decodes as a `TextDecoder` does, which drops a leading byte-order mark. */
export function decodeUtf8(bytes: Uint8Array): string {
  if (utf8Slice === undefined) {
    const host = globalThis as { Buffer?: { prototype: object } };
    utf8Slice = Reflect.get(host.Buffer?.prototype ?? {}, "utf8Slice") ?? null;
  }
  if (!utf8Slice || bytes[0] === 0xef) return decoder.decode(bytes);
  return utf8Slice.call(bytes, 0, bytes.length);
}
