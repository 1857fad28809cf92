/** The NMEA 0183 sentences that carry AIS messages, six bits to a character. */
import { BitBuffer } from "@patchbay/core";

/** `!`, the text that is summed, `*` and the checksum, anywhere in a line. */
const SENTENCE = /[!$]([A-Z\d]{2}VD[MO],[^!$*]*)(?:\*([\dA-Fa-f]{2}))?/g;
const FIELDS =
  /^..(VD.),([1-9]),([1-9]),(\d*),(\w?),([0-W`-w]*),([0-5]?)(?:,|$)/;
const CHARACTERS_PER_SENTENCE = 60;

export interface Sentence {
  /** As it came, without what stood around it. */
  text: string;
  /** The same for all the sentences of one message. */
  group: string;
  count: number;
  number: number;
  payload: string;
  /** The unused bits at the end of the payload. */
  fill: number;
}

/** A message's bits, followed by zeros. */
export interface Payload {
  bytes: Uint8Array;
  bits: number;
}

/** Finds the sentences in a line, giving the reason for each that is bad. */
export function parseLine(line: string): (Sentence | string)[] {
  const found: (Sentence | string)[] = [];
  for (let match; (match = SENTENCE.exec(line));) {
    const [text, body = "", sum = ""] = match;
    const fields = FIELDS.exec(body);
    if (parseInt(sum, 16) !== checksum(body)) found.push("bad checksum");
    else if (!fields || fields[3]! > fields[2]!) {
      found.push("malformed sentence");
    } else {
      const [, kind, count, number, id, channel, payload = "", fill] = fields;
      const group = `${kind},${count},${id},${channel}`;
      found.push({
        text,
        group,
        count: Number(count),
        number: Number(number),
        payload,
        fill: Number(fill),
      });
    }
  }
  return found;
}

/** Unpacks the characters into `buffer`, cut to the room that it has. */
export function unarmor(
  payload: string,
  fill: number,
  buffer: BitBuffer,
): Payload {
  const length = Math.min(payload.length, Math.floor(buffer.size * 8 / 6));
  const bits = Math.max(0, Math.min(payload.length * 6 - fill, length * 6));
  buffer.clear();
  for (let i = 0; i < length; i++) {
    const code = payload.charCodeAt(i) - 48;
    buffer.setUint(i * 6, 6, code > 40 ? code - 8 : code);
  }
  buffer.clearBits(bits, length * 6 - bits);
  return { bytes: buffer.data, bits };
}

/** Writes a message as the sentences that a receiver would send. */
export function toSentences(message: Uint8Array, id = 0): string[] {
  const buffer = new BitBuffer(message);
  buffer.resize(message.length + 1);
  let payload = "";
  for (let offset = 0; offset < message.length * 8; offset += 6) {
    const value = buffer.getUint(offset, 6);
    payload += String.fromCharCode(value + (value < 40 ? 48 : 56));
  }
  const pieces =
    payload.match(new RegExp(`.{1,${CHARACTERS_PER_SENTENCE}}`, "g")) ?? [];
  return pieces.map((piece, index) => {
    const fill = index < pieces.length - 1
      ? 0
      : payload.length * 6 - message.length * 8;
    const group = pieces.length > 1 ? id % 10 : "";
    return withChecksum(
      `AIVDM,${pieces.length},${index + 1},${group},A,${piece},${fill}`,
    );
  });
}

export function withChecksum(body: string): string {
  return `!${body}*${
    checksum(body).toString(16).toUpperCase().padStart(2, "0")
  }`;
}

function checksum(body: string): number {
  let sum = 0;
  for (let i = 0; i < body.length; i++) sum ^= body.charCodeAt(i);
  return sum;
}
