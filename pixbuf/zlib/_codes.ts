/** The alphabets and Huffman codes of DEFLATE, from RFC 1951. */

export const MAX_CODE_BITS = 15;
export const END_OF_BLOCK = 256;
export const LITERAL_SYMBOLS = 286;
export const DISTANCE_SYMBOLS = 30;
export const MAX_MATCH = 258;

export const STORED = 0;
export const FIXED = 1;
export const DYNAMIC = 2;

/** The order in which a block gives the lengths of its code for code lengths. */
// deno-fmt-ignore
export const CODE_LENGTH_ORDER: readonly number[] = [
  16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15,
];

/**
 * Match lengths from 3, and distances from 1, are floating-point numbers: the
 * symbol holds an exponent and this many bits, and extra bits hold the rest.
 */
export const LENGTH_PRECISION = 2;
export const DISTANCE_PRECISION = 1;

export function extraBits(symbol: number, precision: number): number {
  return Math.max((symbol >> precision) - 1, 0);
}

/** The least value that a symbol stands for. */
export function baseOf(symbol: number, precision: number): number {
  const extra = extraBits(symbol, precision);
  return symbol - (extra << precision) << extra;
}

export function symbolOf(value: number, precision: number): number {
  const extra = Math.max(31 - Math.clz32(value) - precision, 0);
  return (extra << precision) + (value >> extra);
}

/** Each symbol's canonical code, with the bit that is sent first lowest. */
export function codesOf(lengths: Uint8Array): Uint16Array {
  const next = new Uint32Array(MAX_CODE_BITS + 2);
  for (const length of lengths) if (length > 0) next[length + 1]!++;
  for (let i = 2; i <= MAX_CODE_BITS; i++) {
    next[i] = next[i - 1]! + next[i]! << 1;
  }
  return Uint16Array.from(lengths, (length) => {
    const code = next[length]!++;
    let reversed = 0;
    for (let i = 0; i < length; i++) reversed = reversed << 1 | code >> i & 1;
    return reversed;
  });
}
