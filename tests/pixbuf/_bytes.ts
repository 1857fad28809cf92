/** Spells out binary files. */

/** A number is a byte, and a string is a byte for each character. */
export type Parts = number | string | Uint8Array | Parts[];

export function bytes(...parts: Parts[]): Uint8Array<ArrayBuffer> {
  const flat: number[] = [];
  const add = (part: Parts): void => {
    if (typeof part === "number") flat.push(part);
    else if (typeof part === "string") {
      for (const character of part) flat.push(character.charCodeAt(0));
    } else for (const item of part) add(item);
  };
  add(parts);
  return Uint8Array.from(flat);
}

export function u16le(value: number): number[] {
  return [value & 255, value >> 8 & 255];
}

export function u24le(value: number): number[] {
  return [...u16le(value), value >> 16 & 255];
}

export function u32le(value: number): number[] {
  return [...u24le(value), value >>> 24];
}

export function u16be(value: number): number[] {
  return u16le(value).reverse();
}

export function u32be(value: number): number[] {
  return u32le(value).reverse();
}

/** A copy of a file with some bytes replaced. */
export function patched(
  file: Uint8Array,
  offset: number,
  ...parts: Parts[]
): Uint8Array<ArrayBuffer> {
  const copy = Uint8Array.from(file);
  copy.set(bytes(parts), offset < 0 ? file.length + offset : offset);
  return copy;
}
