/** Turns strings into units of 6, 7 or 8 bits, and back. */

import { quote, show } from "../../_internal/show.ts";
import { readUint } from "../buffer/_access.ts";
import { checkChoice } from "../buffer/_checks.ts";
import { extractBits } from "../buffer/_ranges.ts";
import { Fault } from "../interpreter/_fault.ts";
import type { FieldCount, TextFieldOptions } from "./options.ts";

/** The most units in one text, well below any engine's longest string. */
const MAX_UNITS = 2 ** 26;

export interface Charset {
  unit: number;
  read(bytes: Uint8Array, offset: number, count: number, lsb: boolean): string;
  toUnits(text: string): Uint8Array;
}

const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
const encoder = new TextEncoder();

const UTF_8: Charset = {
  unit: 8,
  read(bytes, offset, count, lsb) {
    const units = extractBits(bytes, offset, checkLength(count) * 8, lsb);
    try {
      return decoder.decode(units);
    } catch {
      throw new Fault("the text is not valid UTF-8");
    }
  },
  toUnits(text) {
    checkLength(text.length);
    if (/\p{Cs}/u.test(text)) throw new Fault("the text has a lone surrogate");
    const units = encoder.encode(text);
    checkLength(units.length);
    return units;
  },
};

/** ITU-R M.1371: ASCII 64 to 95, then 32 to 63. */
const AIS: Charset = alphabetCharset(
  Array.from({ length: 64 }, (_, code) => ascii(code < 32 ? code + 64 : code)),
);

const ASCII_7: Charset = alphabetCharset(
  Array.from({ length: 128 }, (_, code) => ascii(code)),
);

/** Takes 64 or 128 characters. One that repeats is encoded as its first. */
function alphabetCharset(characters: string[]): Charset {
  const unit = Math.log2(characters.length);
  const codes = new Map(
    characters.map((character, code) => [character, code] as const).reverse(),
  );
  const read: Charset["read"] = (bytes, offset, count, lsb) => {
    // `+=` keeps a node for each character, until `join` flattens them.
    if (checkLength(count) > 4096) {
      const half = count >> 1;
      return [
        read(bytes, offset, half, lsb),
        read(bytes, offset + half * unit, count - half, lsb),
      ].join("");
    }
    let text = "";
    for (let i = 0; i < count; i++) {
      text += characters[readUint(bytes, offset + i * unit, unit, lsb)];
    }
    return text;
  };
  return {
    unit,
    read,
    toUnits(text) {
      const units = new Uint8Array(checkLength(text.length));
      let count = 0;
      for (const character of text) {
        const code = codes.get(character);
        if (code === undefined) {
          throw new Fault(`${quote(character)} is not in the alphabet`);
        }
        units[count++] = code;
      }
      return count === units.length ? units : units.subarray(0, count);
    },
  };
}

/** Fills text up to a fixed `count` with `pad`, and drops that on reading. */
function padded(charset: Charset, pad: string, count = 0): Charset {
  const [code] = charset.toUnits(pad);
  return {
    unit: charset.unit,
    read: (bytes, offset, count, lsb) =>
      trimEnd(charset.read(bytes, offset, count, lsb), pad),
    toUnits(text) {
      const units = charset.toUnits(text);
      if (units.length >= count) return units;
      const filled = new Uint8Array(checkLength(count)).fill(code!);
      filled.set(units);
      return filled;
    },
  };
}

/** AIS text ends at its first "@", and many senders pad with spaces instead. */
function aisText(count?: number): Charset {
  const { unit, toUnits } = padded(AIS, "@", count);
  return {
    unit,
    read(bytes, offset, count, lsb) {
      const text = AIS.read(bytes, offset, count, lsb);
      const end = text.indexOf("@");
      return trimEnd(end < 0 ? text : text.slice(0, end), " ");
    },
    toUnits(text) {
      if (!/@[^@]/.test(text)) return toUnits(text);
      throw new Fault(`${show(text)} would end at its first "@"`);
    },
  };
}

function trimEnd(text: string, pad: string): string {
  let end = text.length;
  while (text.endsWith(pad, end)) end -= pad.length;
  return text.slice(0, end);
}

function checkLength(count: number): number {
  if (count <= MAX_UNITS) return count;
  throw new Fault(`a text of ${count} is over the limit of ${MAX_UNITS}`);
}

function ascii(code: number): string {
  return String.fromCharCode(code);
}

const ENCODINGS = { "utf-8": UTF_8, "ais": AIS, "ascii7": ASCII_7 };

/** Picks the character set and the padding that a text's options ask for. */
export function charsetOf(
  count: FieldCount,
  options: TextFieldOptions,
): Charset {
  const charset = baseOf(options);
  const fixedCount = typeof count === "number" ? count : undefined;
  if (charset === AIS && options.pad === undefined) return aisText(fixedCount);
  // The bits that fill the last byte can read as one more 7-bit character.
  const endsInZeros = charset === ASCII_7
    ? typeof count !== "string"
    : charset === UTF_8 && fixedCount !== undefined;
  const { pad = endsInZeros ? "\0" : null } = options;
  if (pad === null) return charset;
  if (isOneUnit(charset, pad)) return padded(charset, pad, fixedCount);
  throw new RangeError(
    `Cannot use ${show(pad)} as pad: expected one unit of the text's encoding`,
  );
}

function baseOf({ encoding, alphabet }: TextFieldOptions): Charset {
  if (alphabet === undefined) {
    const name = encoding ?? "utf-8";
    checkChoice<string>("an encoding", name, Object.keys(ENCODINGS));
    return ENCODINGS[name];
  }
  if (encoding !== undefined) {
    throw new TypeError("Cannot use both an encoding and an alphabet");
  }
  const characters = [...alphabet];
  checkChoice("the length of an alphabet", characters.length, [64, 128]);
  return alphabetCharset(characters);
}

function isOneUnit(charset: Charset, pad: string): boolean {
  try {
    return typeof pad === "string" && charset.toUnits(pad).length === 1;
  } catch {
    return false;
  }
}
