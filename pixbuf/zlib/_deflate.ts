/** Writes a zlib stream, with greedy matches and a Huffman code for each block. */
import { concat, viewOf } from "../../_internal/bytes.ts";
import { adler32 } from "./_checksums.ts";
import {
  baseOf,
  CODE_LENGTH_ORDER,
  codesOf,
  DISTANCE_PRECISION,
  DISTANCE_SYMBOLS,
  DYNAMIC,
  END_OF_BLOCK,
  extraBits,
  LENGTH_PRECISION,
  LITERAL_SYMBOLS,
  MAX_CODE_BITS,
  MAX_MATCH,
  symbolOf,
} from "./_codes.ts";

const HEADER = 0x0178;
const WINDOW = 32_768;
const MIN_MATCH = 4;
const HASH_BITS = 15;
const BLOCK_TOKENS = 32_768;
/** A match takes at most 48 bits, and a block's code 170 bytes. */
const BLOCK_BYTES = BLOCK_TOKENS * 6 + 256;

export function deflateInJs(data: Uint8Array): Uint8Array {
  const writer = new BlockWriter();
  const view = viewOf(data);
  const lastSeen = new Float64Array(1 << HASH_BITS).fill(-Infinity);
  /** Notes the bytes at an offset, and says how far back such ones last were. */
  const distanceToAlike = (at: number): number => {
    if (at + MIN_MATCH > data.length) return Infinity;
    const hash = Math.imul(view.getInt32(at), 0x9e3779b1) >>> 32 - HASH_BITS;
    const distance = at - lastSeen[hash]!;
    lastSeen[hash] = at;
    return distance;
  };
  /** A literal, or a match's distance times 512 plus its length. */
  const tokens = new Int32Array(BLOCK_TOKENS);
  let at = 0;
  writer.bits(HEADER, 16);
  do {
    let count = 0;
    while (at < data.length && count < BLOCK_TOKENS) {
      const most = Math.min(MAX_MATCH, data.length - at);
      const distance = distanceToAlike(at);
      let length = 0;
      if (distance <= WINDOW) {
        while (
          length < most && data[at + length] === data[at + length - distance]
        ) length++;
      }
      tokens[count++] = length < MIN_MATCH ? data[at]! : distance << 9 | length;
      at += length < MIN_MATCH ? 1 : length;
      // A run goes on most cheaply from the byte before.
      if (length === MAX_MATCH) distanceToAlike(at - 1);
    }
    writer.block(tokens.subarray(0, count), at === data.length);
  } while (at < data.length);
  return writer.finish(adler32(data));
}

/** Takes a symbol, of which the distances follow the literals, and extra bits. */
type Visitor = (symbol: number, extra?: number, extraCount?: number) => void;

function eachSymbol(tokens: Int32Array, visit: Visitor): void {
  const visitValue = (first: number, value: number, precision: number) => {
    const symbol = symbolOf(value, precision);
    visit(
      first + symbol,
      value - baseOf(symbol, precision),
      extraBits(symbol, precision),
    );
  };
  for (const token of tokens) {
    const length = token & 511;
    if (token === length) {
      visit(token);
      continue;
    }
    if (length === MAX_MATCH) visit(LITERAL_SYMBOLS - 1);
    else visitValue(END_OF_BLOCK + 1, length - 3, LENGTH_PRECISION);
    visitValue(LITERAL_SYMBOLS, (token >> 9) - 1, DISTANCE_PRECISION);
  }
  visit(END_OF_BLOCK);
}

class BlockWriter {
  readonly #blocks: Uint8Array[] = [];
  readonly #bytes = new Uint8Array(BLOCK_BYTES);
  #size = 0;
  #pending = 0;
  #pendingBits = 0;

  bits(value: number, count: number): void {
    this.#pending |= value << this.#pendingBits;
    for (
      this.#pendingBits += count;
      this.#pendingBits >= 8;
      this.#pendingBits -= 8
    ) {
      this.#bytes[this.#size++] = this.#pending;
      this.#pending >>= 8;
    }
  }

  block(tokens: Int32Array, last: boolean): void {
    const counts = Array<number>(LITERAL_SYMBOLS + DISTANCE_SYMBOLS).fill(0);
    eachSymbol(tokens, (symbol) => counts[symbol]!++);
    const literals = lengthsOf(counts.slice(0, LITERAL_SYMBOLS));
    const distances = lengthsOf(counts.slice(LITERAL_SYMBOLS));
    const lengths = concat([literals, distances]);
    const codes = [...codesOf(literals), ...codesOf(distances)];

    this.bits(Number(last) | DYNAMIC << 1, 3);
    this.bits(LITERAL_SYMBOLS - 257, 5);
    this.bits(DISTANCE_SYMBOLS - 1, 5);
    this.bits(CODE_LENGTH_ORDER.length - 4, 4);
    // Every length is sent in four bits, with no runs.
    for (const symbol of CODE_LENGTH_ORDER) {
      this.bits(symbol > MAX_CODE_BITS ? 0 : 4, 3);
    }
    const lengthCodes = codesOf(new Uint8Array(MAX_CODE_BITS + 1).fill(4));
    for (const length of lengths) this.bits(lengthCodes[length]!, 4);
    eachSymbol(tokens, (symbol, extra = 0, extraCount = 0) => {
      this.bits(codes[symbol]!, lengths[symbol]!);
      this.bits(extra, extraCount);
    });
    this.#blocks.push(this.#bytes.slice(0, this.#size));
    this.#size = 0;
  }

  finish(checksum: number): Uint8Array {
    this.bits(0, -this.#pendingBits & 7);
    for (const shift of [24, 16, 8, 0]) this.bits(checksum >>> shift & 255, 8);
    return concat([...this.#blocks, this.#bytes.subarray(0, this.#size)]);
  }
}

/** The lengths of a Huffman code for symbols that occur this often. */
function lengthsOf(counts: number[]): Uint8Array {
  const lengths = new Uint8Array(counts.length);
  const trees = counts.flatMap((weight, symbol) =>
    weight > 0 ? { weight, symbols: [symbol] } : []
  );
  if (trees.length === 1) lengths[trees[0]!.symbols[0]!] = 1;
  while (trees.length > 1) {
    trees.sort((a, b) => b.weight - a.weight);
    const [a, b] = [trees.pop()!, trees.pop()!];
    const symbols = [...a.symbols, ...b.symbols];
    for (const symbol of symbols) lengths[symbol]!++;
    trees.push({ weight: a.weight + b.weight, symbols });
  }
  // Counts that are more alike give a shallower tree.
  return Math.max(...lengths) <= MAX_CODE_BITS
    ? lengths
    : lengthsOf(counts.map((count) => count + 1 >> 1));
}
