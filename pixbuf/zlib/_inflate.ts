/** Reads a zlib stream (RFC 1950 and 1951) as far as it makes sense. */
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
  FIXED,
  LENGTH_PRECISION,
  LITERAL_SYMBOLS,
  MAX_CODE_BITS,
  MAX_MATCH,
  STORED,
} from "./_codes.ts";

export interface Inflated {
  bytes: Uint8Array;
  /** Why it stopped, unless the stream or the input ended. */
  fault?: "damaged" | "over-limit";
}

/** By the next bits of input: a symbol times 16 plus its length, or 0. */
type Table = Uint16Array;

const CM_DEFLATE = 8;
const FDICT = 0x20;

/** Thrown to leave the loops. */
class Stop {
  constructor(readonly fault?: Inflated["fault"]) {}
}

export function inflateInJs(data: Uint8Array, limit: number): Inflated {
  const inflater = new Inflater(data, limit);
  try {
    inflater.run();
    return { bytes: inflater.bytes };
  } catch (stop) {
    if (!(stop instanceof Stop)) throw stop;
    return { bytes: inflater.bytes, fault: stop.fault };
  }
}

class Inflater {
  readonly #input: Uint8Array;
  readonly #output: Uint8Array;
  #from = 0;
  #to = 0;
  /** The bits of the byte at `#from` that have been used. */
  #bit = 0;

  constructor(input: Uint8Array, limit: number) {
    this.#input = input;
    this.#output = new Uint8Array(limit);
  }

  get bytes(): Uint8Array {
    return this.#output.subarray(0, this.#to);
  }

  run(): void {
    const [method, flags] = [this.#bits(8), this.#bits(8)];
    check((method & 0x8f) === CM_DEFLATE && !(flags & FDICT));
    check((method << 8 | flags) % 31 === 0);
    for (let last = 0; !last;) {
      last = this.#bits(1);
      const type = this.#bits(2);
      check(type <= DYNAMIC);
      if (type === STORED) this.#stored();
      else this.#block(...type === FIXED ? fixedTables() : this.#tables());
    }
    this.#bits(-this.#bit & 7);
    let sum = 0;
    for (let i = 0; i < 4; i++) sum = sum * 256 + this.#bits(8);
    check(sum === adler32(this.bytes));
  }

  #stored(): void {
    this.#bits(-this.#bit & 7);
    const length = this.#bits(16);
    check((length ^ this.#bits(16)) === 0xffff);
    for (let i = 0; i < length; i++) this.#put(this.#bits(8));
  }

  #tables(): [Table, Table] {
    const literals = 257 + this.#bits(5);
    const distances = 1 + this.#bits(5);
    const listed = CODE_LENGTH_ORDER.slice(0, 4 + this.#bits(4));
    check(literals <= LITERAL_SYMBOLS && distances <= DISTANCE_SYMBOLS);
    const lengthLengths = new Uint8Array(CODE_LENGTH_ORDER.length);
    for (const symbol of listed) lengthLengths[symbol] = this.#bits(3);
    const table = tableOf(lengthLengths);
    const lengths = new Uint8Array(literals + distances);
    for (let at = 0; at < lengths.length;) {
      const symbol = this.#symbol(table);
      if (symbol <= MAX_CODE_BITS) {
        lengths[at++] = symbol;
        continue;
      }
      // 16 repeats the last length, and 17 and 18 repeat zero.
      const count = symbol === 18
        ? 11 + this.#bits(7)
        : 3 + this.#bits(symbol - 14);
      check(at + count <= lengths.length && (symbol > 16 || at > 0));
      lengths.fill(symbol > 16 ? 0 : lengths[at - 1]!, at, at += count);
    }
    check(lengths[END_OF_BLOCK]! > 0);
    return [
      tableOf(lengths.subarray(0, literals)),
      tableOf(lengths.subarray(literals)),
    ];
  }

  #block(literals: Table, distances: Table): void {
    for (let symbol; (symbol = this.#symbol(literals)) !== END_OF_BLOCK;) {
      if (symbol < END_OF_BLOCK) {
        this.#put(symbol);
        continue;
      }
      check(symbol < LITERAL_SYMBOLS);
      const length = symbol === LITERAL_SYMBOLS - 1
        ? MAX_MATCH
        : 3 + this.#value(symbol - END_OF_BLOCK - 1, LENGTH_PRECISION);
      const far = this.#symbol(distances);
      check(far < DISTANCE_SYMBOLS);
      const distance = 1 + this.#value(far, DISTANCE_PRECISION);
      check(distance <= this.#to);
      for (let i = 0; i < length; i++) {
        this.#put(this.#output[this.#to - distance]!);
      }
    }
  }

  #put(byte: number): void {
    if (this.#to === this.#output.length) throw new Stop("over-limit");
    this.#output[this.#to++] = byte;
  }

  #value(symbol: number, precision: number): number {
    return baseOf(symbol, precision) + this.#bits(extraBits(symbol, precision));
  }

  #symbol(table: Table): number {
    const entry = table[this.#peek() & table.length - 1]!;
    this.#bits(entry & 15 || 1);
    check(entry > 0);
    return entry >> 4;
  }

  #bits(count: number): number {
    const value = this.#peek() & (1 << count) - 1;
    const bit = this.#bit + count;
    if (this.#from + (bit + 7 >> 3) > this.#input.length) throw new Stop();
    this.#from += bit >> 3;
    this.#bit = bit & 7;
    return value;
  }

  /** At least 17 bits. Those past the end of the input are zeros. */
  #peek(): number {
    const input = this.#input, at = this.#from;
    return (input[at]! | input[at + 1]! << 8 | input[at + 2]! << 16) >>
      this.#bit;
  }
}

function check(valid: boolean): void {
  if (!valid) throw new Stop("damaged");
}

function tableOf(lengths: Uint8Array): Table {
  const table = new Uint16Array(1 << Math.max(...lengths));
  let filled = 0;
  codesOf(lengths).forEach((code, symbol) => {
    const length = lengths[symbol]!;
    if (length === 0) return;
    filled += table.length >> length;
    check(filled <= table.length);
    for (let i = code; i < table.length; i += 1 << length) {
      table[i] = symbol << 4 | length;
    }
  });
  // Only a code of one symbol, or of none, may leave bits without a meaning.
  check(filled === table.length || table.length <= 2);
  return table;
}

let fixed: [Table, Table] | undefined;

function fixedTables(): [Table, Table] {
  return fixed ??= [
    tableOf(new Uint8Array(288).fill(8).fill(9, 144, 256).fill(7, 256, 280)),
    tableOf(new Uint8Array(32).fill(5)),
  ];
}
