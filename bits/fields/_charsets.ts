/** Turns strings into units of 6, 7 or 8 bits, and back. */

import { latin1 } from "../../_internal/bytes.ts";
import { quote, show } from "../../_internal/show.ts";
import { byteIndex, readUint } from "../buffer/_access.ts";
import { checkChoice, checkInteger } from "../buffer/_checks.ts";
import { extractBits, viewAt } from "../buffer/_ranges.ts";
import { Fault } from "../interpreter/_fault.ts";
import type {
  CountFunction,
  FieldCount,
  Terminator,
  TextFieldOptions,
} from "./options.ts";

/** The most units in one text, well below any engine's longest string. */
export const MAX_UNITS = 2 ** 26;

export interface Charset {
  unit: number;
  read(bytes: Uint8Array, offset: number, count: number, lsb: boolean): string;
  /** Text that has a `pad` is filled up to `count`. */
  toUnits(text: string, count?: number): Uint8Array;
}

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
const encoder = new TextEncoder();

const UTF_8: Charset = {
  unit: 8,
  read(bytes, offset, count, lsb) {
    const units = unitsAt(bytes, offset, count, lsb);
    const text = decoder.decode(units);
    // A fatal decoder would build an `Error` for each false start in noise.
    if (!text.includes("\ufffd")) return text;
    const again = encoder.encode(text);
    if (again.length === count && again.every((byte, i) => byte === units[i])) {
      return text;
    }
    throw new Fault("the text is not valid UTF-8");
  },
  toUnits(text) {
    checkLength(text.length);
    if (/\p{Cs}/u.test(text)) throw new Fault("the text has a lone surrogate");
    const units = encoder.encode(text);
    checkLength(units.length);
    return units;
  },
};

/** ISO 8859-1, which `TextDecoder` would read as Windows-1252. */
const LATIN_1: Charset = {
  unit: 8,
  read(bytes, offset, count, lsb) {
    let text = "";
    for (let done = 0; done < checkLength(count); done += 4096) {
      // Spreading a plain array is several times as fast as a typed one.
      const codes = new Array<number>(Math.min(count - done, 4096));
      for (let i = 0, at = offset + done * 8; i < codes.length; i++, at += 8) {
        codes[i] = (at & 7) === 0
          ? bytes[byteIndex(at)]!
          : readUint(bytes, at, 8, lsb);
      }
      text += String.fromCharCode(...codes);
    }
    return text;
  },
  toUnits(text) {
    checkLength(text.length);
    const [other] = /[^\0-\xff]/u.exec(text) ?? [];
    if (other === undefined) return latin1(text);
    throw new Fault(`${quote(other)} is not in Latin-1`);
  },
};

/** A view if it can be, but a browser decodes no shared or resizable memory. */
function unitsAt(
  bytes: Uint8Array,
  offset: number,
  count: number,
  lsb: boolean,
): Uint8Array {
  checkLength(count);
  const { buffer } = bytes;
  if (
    (offset & 7) !== 0 || !(buffer instanceof ArrayBuffer) || buffer.resizable
  ) {
    return extractBits(bytes, offset, count * 8, lsb);
  }
  return viewAt(bytes, byteIndex(offset), count);
}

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
function padded(charset: Charset, pad: string): Charset {
  const [code] = charset.toUnits(pad);
  return {
    unit: charset.unit,
    read: (bytes, offset, count, lsb) =>
      trimEnd(charset.read(bytes, offset, count, lsb), pad),
    toUnits: (text, count) => filled(charset.toUnits(text), code!, count),
  };
}

/** AIS text ends at its first "@", and many senders pad with spaces instead. */
function aisText(): Charset {
  const { unit, toUnits } = padded(AIS, "@");
  return {
    unit,
    read(bytes, offset, count, lsb) {
      const text = AIS.read(bytes, offset, count, lsb);
      const end = text.indexOf("@");
      return trimEnd(end < 0 ? text : text.slice(0, end), " ");
    },
    toUnits(text, count) {
      if (!/@[^@]/.test(text)) return toUnits(text, count);
      throw new Fault(`${show(text)} would end at its first "@"`);
    },
  };
}

/** Ends text at its first unit with this code, which also fills a short one. */
function endingAt(charset: Charset, code: number): Charset {
  const { unit } = charset;
  checkInteger("endsAt", code, 0, 2 ** unit - 1);
  return {
    unit,
    read(bytes, offset, count, lsb) {
      let length = 0;
      while (
        length < count &&
        readUint(bytes, offset + length * unit, unit, lsb) !== code
      ) length++;
      return charset.read(bytes, offset, length, lsb);
    },
    toUnits(text, count) {
      if (!charset.toUnits(text).includes(code)) {
        return filled(charset.toUnits(text, count), code, count);
      }
      throw new Fault(`${show(text)} would end at its first unit ${code}`);
    },
  };
}

function filled(units: Uint8Array, code: number, count = 0): Uint8Array {
  if (units.length >= count) return units;
  const all = new Uint8Array(checkLength(count)).fill(code);
  all.set(units);
  return all;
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

const ENCODINGS = {
  "utf-8": UTF_8,
  "latin1": LATIN_1,
  "ais": AIS,
  "ascii7": ASCII_7,
};

/** Picks the character set and the padding that a text's options ask for. */
export function charsetOf(
  count: FieldCount | CountFunction | Terminator,
  options: TextFieldOptions,
): Charset {
  const charset = padOf(baseOf(options), count, options);
  const { endsAt } = options;
  return endsAt === undefined ? charset : endingAt(charset, endsAt);
}

function padOf(
  charset: Charset,
  count: FieldCount | CountFunction | Terminator,
  options: TextFieldOptions,
): Charset {
  if (options.pad === undefined && options.endsAt !== undefined) return charset;
  if (charset === AIS && options.pad === undefined) return aisText();
  // The bits that fill the last byte can read as one more 7-bit character.
  const endsInZeros = typeof count === "number"
    ? charset === ASCII_7 || charset.unit === 8
    : charset === ASCII_7 && typeof count === "object";
  const { pad = endsInZeros ? "\0" : null } = options;
  if (pad === null) return charset;
  if (isOneUnit(charset, pad)) return padded(charset, pad);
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
