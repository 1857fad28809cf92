/** Picks the character set and the padding that a text's options ask for. */
import { checkChoice } from "./_checks.ts";
import { show } from "../_internal/show.ts";
import { AIS, aisText, alphabetCharset, ASCII_7 } from "./_text.ts";
import { type Charset, padded, UTF_8 } from "./_text.ts";
import type { FieldCount, TextFieldOptions } from "./field_options.ts";

const ENCODINGS = { "utf-8": UTF_8, "ais": AIS, "ascii7": ASCII_7 };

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
