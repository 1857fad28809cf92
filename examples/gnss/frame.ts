/** One shape for a frame of any of the three protocols, whether or not it decodes. */
import { type Decoded, type Encodable, LayoutError } from "@patchbay/core/bits";
import { Channel, type Endpoint, framing } from "@patchbay/core/endpoints";
import { Gnss } from "../protocols/gnss.ts";

export type Message = Decoded<typeof Gnss>;
export type GnssChannel = Channel<Frame, Encodable<typeof Gnss>>;

export interface Frame {
  protocol: Message["kind"];
  /** UBX's class × 256 + id, NMEA's address, or RTCM's number if it has one. */
  id: number | string | null;
  /** Its bytes, from the sync to the checksum or the line ending. */
  length: number;
  message?: Message;
  /** Why it has no message: its checksum is right, but not its body. */
  error?: string;
}

const [UBX_SYNC, RTCM_ID_END] = [0xb5, 8];

/**
 * A channel to a receiver. A frame that is still incomplete after `silence`
 * milliseconds was a false start, and what came after it is searched.
 */
export function gnssChannel(endpoint: Endpoint, silence = 500): GnssChannel {
  return new Channel(endpoint, { decode: toFrame, encode: Gnss.encode }, {
    framing: framing.layout(Gnss, { timeout: silence }),
  });
}

function toFrame(bytes: Uint8Array): Frame {
  const { length } = bytes;
  let outcome;
  try {
    const message = Gnss.decode(bytes);
    if (message.kind === "nmea") {
      return {
        protocol: "nmea",
        id: message.value.sentence.id,
        length,
        message,
      };
    }
    outcome = { message };
  } catch (error) {
    if (!(error instanceof LayoutError)) throw error;
    outcome = { error: error.message };
  }
  const header = new DataView(bytes.buffer, bytes.byteOffset);
  if (bytes[0] === UBX_SYNC) {
    return { protocol: "ubx", id: header.getUint16(2), length, ...outcome };
  }
  const id = length < RTCM_ID_END ? null : header.getUint16(3) >> 4;
  return { protocol: "rtcm3", id, length, ...outcome };
}

/** What `--json` prints. */
export function toRecord({ message, ...frame }: Frame): object {
  if (!message) return frame;
  const { kind, value } = message;
  if (kind === "nmea") return { ...frame, fields: value.sentence.fields };
  if (kind === "rtcm3") {
    return { ...frame, fields: { DF002: frame.id, ...value.message.body } };
  }
  return typeof value.id === "string"
    ? { ...frame, name: value.id, fields: value.body }
    : { ...frame, fields: { bytes: value.body } };
}
