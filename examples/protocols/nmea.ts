/** NMEA 0183 sentences, such as `$GNTXT,01,01,00,txbuf alloc*61`. */
import { checksums, field, layout } from "@patchbay/core/bits";

/** The standard allows 82 characters in all, but vendors' own sentences are longer. */
const MAX_SENTENCE = 1024;

const LATIN_1 = { encoding: "latin1" } as const;

/** Refusing "$" keeps a sentence that was cut short from swallowing the next. */
function allowed(word: string): string {
  if (!/[^ -~]|[$,]/.test(word)) return word;
  throw new Error("it has a character that NMEA does not allow");
}

const Sentence = field.map(
  field.text({ until: "*", maxBytes: MAX_SENTENCE, consume: false }, LATIN_1),
  {
    decode(text) {
      const [id = "", ...fields] = text.split(",").map(allowed);
      return { id, fields };
    },
    encode: ({ id, fields }) => [id, ...fields].map(allowed).join(","),
  },
);

const HexByte = field.map(field.text(2, LATIN_1), {
  decode: (digits) => Number(`0x${digits}`),
  encode: (byte) => byte.toString(16).toUpperCase().padStart(2, "0"),
});

/** CR LF, or the LF alone that some logs have. */
const LineEnd = field.map(field.text({ until: "\n", maxBytes: 1 }, LATIN_1), {
  decode(before): undefined {
    if (before !== "" && before !== "\r") throw new Error("the line goes on");
  },
  encode: () => "\r",
});

/** One line. `sentence.id` is the talker and the type, such as `"GNRMC"`. */
export const Nmea = layout({
  start: field.constant(8, 0x24), // "$"
  sentence: Sentence,
  star: field.constant(8, 0x2a), // "*"
  check: field.checksum(checksums.xor8, {
    from: "sentence",
    to: "sentence",
    as: HexByte,
  }),
  end: LineEnd,
});
