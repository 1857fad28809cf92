/** What `endpoints` needs to know of a layout, beyond its public methods. */

/** The key under which a layout has its {@linkcode Envelope}. */
export const ENVELOPE: unique symbol = Symbol("envelope");

/** How the messages of a layout show in a stream of bytes. */
export interface Envelope {
  /**
   * For each of the 256 bytes, 1 if a message can begin with it. It is absent
   * unless every message begins with a constant.
   */
  readonly firstBytes?: Uint8Array;
  /** Whether `measure` checks a checksum in every message. */
  readonly checked: boolean;
  /** Whether a field takes the rest of the input, so that no message ends. */
  readonly endless: boolean;
  /**
   * `measure` of the bytes from `start` to `end`, as a number: the size, or
   * minus `needs`, or `NaN` if the message is invalid.
   */
  measure(bytes: Uint8Array, start: number, end: number): number;
}

export function envelopeOf(value: unknown): Envelope | undefined {
  return (value as { [ENVELOPE]?: Envelope } | undefined)?.[ENVELOPE];
}

/** Whether a frame can be told from noise. */
export function canHunt({ firstBytes, checked }: Envelope): boolean {
  return firstBytes !== undefined || checked;
}
