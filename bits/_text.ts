/** Turns strings into units of 6, 7 or 8 bits, and back. */
import { readUint } from "./_access.ts";
import { Fault } from "./_fault.ts";
import { extractBits } from "./_ranges.ts";
import { quote, show } from "../_internal/show.ts";

/** The most units in one text, well below any engine's longest string. */
const MAX_UNITS = 2 ** 26;

export interface Charset {
  unit: number;
  read(bytes: Uint8Array, offset: number, count: number, lsb: boolean): string;
  toUnits(text: string): Uint8Array;
}

const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
const encoder = new TextEncoder();

export const UTF_8: Charset = {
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
export const AIS: Charset = alphabetCharset(
  Array.from({ length: 64 }, (_, code) => ascii(code < 32 ? code + 64 : code)),
);

export const ASCII_7: Charset = alphabetCharset(
  Array.from({ length: 128 }, (_, code) => ascii(code)),
);

/** Takes 64 or 128 characters. One that repeats is encoded as its first. */
export function alphabetCharset(characters: string[]): Charset {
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
export function padded(charset: Charset, pad: string, count = 0): Charset {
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
export function aisText(count?: number): Charset {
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
