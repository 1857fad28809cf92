/** Turns a payload into the row that `gpsdecode -u -s` prints for it. */
import type { Layout } from "@patchbay/core";
import * as layouts from "./layouts.ts";
import type { Payload } from "./sentence.ts";

export interface Message {
  type: number;
  mmsi: number;
  shipname?: string;
  lon?: number;
  lat?: number;
  speed?: number;
  [name: string]: unknown;
}

interface Format {
  layout: Pick<Layout, "decode">;
  /** The fewest bits of a usable message. */
  least: number;
  /** A last field that some transmitters cut short, and the bit after it. */
  tail?: [name: string, end: number];
}

const POSITION: Format = {
  layout: layouts.ClassAPosition,
  least: 163,
  tail: ["radio", 168],
};

const FORMATS: Record<number | string, Format> = {
  1: POSITION,
  2: POSITION,
  3: POSITION,
  4: { layout: layouts.BaseStation, least: 168 },
  5: { layout: layouts.Voyage, least: 420, tail: ["dte", 423] },
  18: { layout: layouts.ClassBPosition, least: 168 },
  name: { layout: layouts.ClassBName, least: 160 },
  details: { layout: layouts.ClassBDetails, least: 162 },
  tender: { layout: layouts.TenderDetails, least: 162 },
};

/** Returns the message, or the reason for skipping it. */
export function decodeMessage({ bytes, bits }: Payload): Message | string {
  if (bits < 40) return "short payload";
  const format = formatOf(bytes);
  if (!format) return "other message type";
  if (bits < format.least) return "short payload";
  const message = format.layout.decode(bytes) as Message;
  // What was not sent is unknown; the zeros in its place are no value.
  if (format.tail && bits < format.tail[1]) message[format.tail[0]] = null;
  if (message.type >= 4) spellOut(message);
  return message;
}

function formatOf(bytes: Uint8Array): Format | undefined {
  const { type, mmsi, part } = layouts.Header.decode(bytes);
  if (type !== 24) return FORMATS[type];
  if (part !== 1) return part === 0 ? FORMATS.name : undefined;
  return Math.floor(mmsi / 1e7) === 98 ? FORMATS.tender : FORMATS.details;
}

/** Writes the dates, which are the only nested layouts, as text. */
function spellOut(message: Message): void {
  for (const name in message) {
    const value = message[name];
    if (value && typeof value === "object") {
      message[name] = formatDate(value as Record<string, number>);
    }
  }
}

function formatDate(
  { year, month, day, hour, minute, second }: Record<string, number>,
): string {
  const two = (value?: number): string => String(value).padStart(2, "0");
  const middle = `${two(month)}-${two(day)}T${two(hour)}:${two(minute)}`;
  return year === undefined
    ? `${middle}Z`
    : `${String(year).padStart(4, "0")}-${middle}:${two(second)}Z`;
}
