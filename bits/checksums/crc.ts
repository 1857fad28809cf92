import { viewOf } from "../../_internal/bytes.ts";
import { checkChoice, checkInteger } from "../buffer/_checks.ts";
import { type CrcParameters, type CrcPreset, PRESETS } from "./_crc_presets.ts";
import { checksumOf, type Crc, type RunningSum } from "./_summer.ts";

/**
 * Makes the function for a CRC of up to 32 bits, by name or from parameters.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { crc } from "@patchbay/core/bits";
 *
 * const digits = new TextEncoder().encode("123456789");
 * assertEquals(crc("CRC-32")(digits), 0xcbf43926);
 * assertEquals(crc({ width: 16, poly: 0x1021 })(digits), 0x31c3);
 * ```
 *
 * @throws {RangeError} If the name is unknown, or a parameter does not fit the
 * width.
 */
export function crc(model: CrcPreset | CrcParameters): Crc {
  if (typeof model === "string") {
    checkChoice<string>("the name of a CRC", model, Object.keys(PRESETS));
    return crc(PRESETS[model]);
  }
  const { poly, init = 0, refIn = false, refOut = refIn, xorOut = 0 } = model;
  const width = checkInteger("the width of a CRC", model.width, 1, 32);
  for (const [name, value] of Object.entries({ poly, init, xorOut })) {
    checkInteger(name, value, 0, 2 ** width - 1);
  }
  const parameters = { width, poly, init, refIn, refOut, xorOut };
  return checksumOf(width, crcEngine(parameters));
}

/** From this many bytes on, a DataView saves more than it costs to make. */
const LONG_RUN = 256;

/**
 * The state is a reflected register, so that one loop serves every width. For a
 * CRC that does not reflect its input, each of its bytes is mirrored as well.
 */
function crcEngine(parameters: Required<CrcParameters>): RunningSum {
  const { width, refIn, refOut, xorOut } = parameters;
  const poly = reflect(parameters.poly, width);
  const mirror = refIn ? (word: number) => word : mirrorBytes;
  const addBit = (state: number, bit: number) => {
    const register = mirror(state) ^ bit;
    return mirror(register >>> 1 ^ -(register & 1) & poly);
  };
  let tables: Int32Array | undefined;
  return {
    initial: mirror(reflect(parameters.init, width)),
    add: (state, bytes, start, end) =>
      addBytes(tables ??= makeTables(addBit), state, bytes, start, end),
    addBit,
    result(state) {
      const register = mirror(state);
      return ((refOut ? register : reflect(register, width)) ^ xorOut) >>> 0;
    },
  };
}

/** Table `n` of 16 has what each byte adds when `n` more bytes follow it. */
function makeTables(addBit: (state: number, bit: number) => number) {
  const tables = new Int32Array(16 * 256);
  for (let byte = 0; byte < 256; byte++) {
    let state = byte;
    for (let bit = 0; bit < 8; bit++) state = addBit(state, 0);
    tables[byte] = state;
  }
  for (let i = 256; i < tables.length; i++) {
    const state = tables[i - 256]!;
    tables[i] = state >>> 8 ^ tables[state & 0xff]!;
  }
  return tables;
}

/** Each look-up waits for the one before it, so words beat single bytes. */
function addBytes(
  tables: Int32Array,
  state: number,
  bytes: Uint8Array,
  start: number,
  end: number,
): number {
  let i = start;
  if (end - start >= LONG_RUN) {
    i = end - (end - start) % 16;
    state = addBlocks(tables, state, viewOf(bytes.subarray(start, i)));
  }
  for (; i + 4 <= end; i += 4) {
    state = tables[768 + (state & 0xff ^ bytes[i]!)]! ^
      tables[512 + (state >> 8 & 0xff ^ bytes[i + 1]!)]! ^
      tables[256 + (state >> 16 & 0xff ^ bytes[i + 2]!)]! ^
      tables[state >>> 24 ^ bytes[i + 3]!]!;
  }
  for (; i < end; i++) state = state >>> 8 ^ tables[state & 0xff ^ bytes[i]!]!;
  return state;
}

function addBlocks(tables: Int32Array, state: number, view: DataView): number {
  for (let i = 0, end = view.byteLength; i < end; i += 16) {
    state = lookUp(tables, 0, view.getInt32(i + 12, true)) ^
      lookUp(tables, 1024, view.getInt32(i + 8, true)) ^
      lookUp(tables, 2048, view.getInt32(i + 4, true)) ^
      lookUp(tables, 3072, view.getInt32(i, true) ^ state);
  }
  return state;
}

function lookUp(tables: Int32Array, base: number, word: number): number {
  return tables[base + 768 | word & 0xff]! ^
    tables[base + 512 | word >> 8 & 0xff]! ^
    tables[base + 256 | word >> 16 & 0xff]! ^ tables[base | word >>> 24]!;
}

function mirrorBytes(word: number): number {
  word = word >> 1 & 0x55555555 | (word & 0x55555555) << 1;
  word = word >> 2 & 0x33333333 | (word & 0x33333333) << 2;
  return word >> 4 & 0x0f0f0f0f | (word & 0x0f0f0f0f) << 4;
}

function reflect(value: number, width: number): number {
  const word = mirrorBytes(value);
  const reversed = word << 24 | (word & 0xff00) << 8 | word >> 8 & 0xff00 |
    word >>> 24;
  return reversed >>> 32 - width | 0;
}
