/** Telnet's framing (RFC 854 and 855): commands among the data, after IAC. */

export const SE = 240;
export const SB = 250;
export const WILL = 251;
export const WONT = 252;
export const DO = 253;
export const DONT = 254;
export const IAC = 255;

/** The longest subnegotiation. RFC 2217's have 6 bytes, or a signature. */
export const MAX_SUBNEGOTIATION = 1024;

/** What a parser finds, in the order of the input. */
export interface TelnetEvents {
  data(bytes: Uint8Array): void;
  negotiation(verb: number, option: number): void;
  /** The bytes between SB and SE, the option first. */
  subnegotiation(body: Uint8Array): void;
}

/** Separates data from commands. Any split of the input gives the same. */
export class TelnetParser {
  readonly #events: TelnetEvents;
  /** IAC or a verb, if that was the latest byte. */
  #after = 0;
  #body?: number[];

  constructor(events: TelnetEvents) {
    this.#events = events;
  }

  /**
   * Takes over `bytes`, and moves the data in them together.
   *
   * @throws {RangeError} If a subnegotiation is too long.
   */
  push(bytes: Uint8Array): void {
    if (this.#after === 0 && !this.#body && !bytes.includes(IAC)) {
      return this.#events.data(bytes);
    }
    let start = 0;
    let end = 0;
    const flush = (): void => {
      if (end > start) this.#events.data(bytes.subarray(start, end));
      start = end;
    };
    for (const byte of bytes) {
      const after = this.#after;
      this.#after = 0;
      if (after === 0 && byte === IAC) {
        this.#after = IAC;
      } else if (after === 0 || (after === IAC && byte === IAC)) {
        if (!this.#body) bytes[end++] = byte;
        else if (this.#body.push(byte) > MAX_SUBNEGOTIATION) {
          flush();
          throw new RangeError(
            `a subnegotiation has over ${MAX_SUBNEGOTIATION} bytes`,
          );
        }
      } else {
        flush();
        if (after === IAC) this.#command(byte);
        else this.#events.negotiation(after, byte);
      }
    }
    flush();
  }

  /** Any command but SE ends a subnegotiation as one that was cut short. */
  #command(code: number): void {
    const body = this.#body;
    this.#body = code === SB ? [] : undefined;
    if (code >= WILL) this.#after = code;
    if (code === SE && body) this.#events.subnegotiation(Uint8Array.from(body));
  }
}

/** Doubles each IAC, as both data and subnegotiations need. */
export function escapeIac(bytes: Uint8Array): Uint8Array {
  if (!bytes.includes(IAC)) return bytes;
  const escaped = new Uint8Array(2 * bytes.length);
  let size = 0;
  for (const byte of bytes) {
    escaped[size++] = byte;
    if (byte === IAC) escaped[size++] = IAC;
  }
  return escaped.subarray(0, size);
}

export function subnegotiation(...body: number[]): Uint8Array {
  return Uint8Array.of(IAC, SB, ...escapeIac(Uint8Array.from(body)), IAC, SE);
}
