import { decodeUtf8, latin1, toBytes } from "../../_internal/bytes.ts";
import { checkChoice } from "../../_internal/checks.ts";
import { show } from "../../_internal/show.ts";

/** Turns one frame into a value, and back. Every layout is one. */
export interface Codec<In, Out = In> {
  /** Reads a whole frame, or throws if it is not a message. */
  decode(bytes: Uint8Array): In;
  /** Makes a whole frame, or throws if it cannot. */
  encode(value: Out): Uint8Array;
}

/** A call takes a limited number of arguments. */
const PIECE = 4096;

/**
 * A codec for text. In UTF-8, what is not valid reads as U+FFFD. In Latin-1,
 * each byte is the character of the same number, so that any bytes survive.
 *
 * @param encoding `"utf-8"` by default.
 * @throws {RangeError} For another encoding. Its `encode` throws one for a
 * character that Latin-1 lacks.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { textCodec } from "@patchbay/core/endpoints";
 *
 * assertEquals(textCodec("latin1").decode(Uint8Array.of(50, 49, 0xb0)), "21°");
 * ```
 */
export function textCodec(
  encoding: "utf-8" | "latin1" = "utf-8",
): Codec<string> {
  if (checkChoice("encoding", encoding, ["utf-8", "latin1"]) === "utf-8") {
    return {
      decode: decodeUtf8,
      encode: (text) => toBytes(checkText(text)),
    };
  }
  return {
    // The "latin1" of TextDecoder is Windows-1252.
    decode(bytes): string {
      let text = "";
      for (let i = 0; i < bytes.length; i += PIECE) {
        text += String.fromCharCode(...bytes.subarray(i, i + PIECE));
      }
      return text;
    },
    encode(text): Uint8Array {
      const [wide] = /[\u0100-\u{10ffff}]/u.exec(checkText(text)) ?? [];
      if (wide === undefined) return latin1(text);
      throw new RangeError(`Cannot encode ${show(wide)}: it is not in Latin-1`);
    },
  };
}

function checkText(text: string): string {
  if (typeof text === "string") return text;
  throw new TypeError(`Cannot encode ${show(text)}: expected a string`);
}
