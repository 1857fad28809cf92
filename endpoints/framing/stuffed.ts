import { checkInteger } from "../../_internal/checks.ts";
import { checkOptionNames } from "../../_internal/options.ts";
import { stuffedFraming } from "./_delimited_parser.ts";
import { badFrame, badMessage } from "./_frames.ts";
import type { FramingOptions } from "./codec.ts";
import type { Framing } from "./framing.ts";

/** Options for {@linkcode stuffed}. The defaults are PPP's. */
export interface StuffedOptions extends FramingOptions {
  /**
   * The byte before and after each frame.
   *
   * @default {0x7e}
   */
  flag?: number;
  /**
   * The byte that says that the next one was changed.
   *
   * @default {0x7d}
   */
  escape?: number;
  /**
   * The bits that are flipped in an escaped byte.
   *
   * @default {0x20}
   */
  xor?: number;
  /**
   * More bytes to escape when writing, such as XON and XOFF.
   *
   * @default {[]}
   */
  also?: Iterable<number>;
}

/**
 * Byte stuffing as in HDLC and PPP: a flag stands between frames, and is
 * escaped inside them. Empty frames are ignored. It adds no checksum.
 *
 * @throws {RangeError} If an option is not a byte, or the flag could show
 * inside a frame.
 * @throws {TypeError} If an option's name is in the wrong case.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { framing } from "@patchbay/core/endpoints";
 *
 * const frame = framing.stuffed().codec.encode(Uint8Array.of(1, 0x7e));
 * assertEquals(frame, Uint8Array.of(0x7e, 1, 0x7d, 0x5e, 0x7e));
 * ```
 */
export function stuffed(options: StuffedOptions = {}): Framing {
  const { flag = 0x7e, escape = 0x7d, xor = 0x20, also = [] } = options;
  checkOptionNames(options, { flag, escape, xor, also });
  for (const [name, byte] of Object.entries({ flag, escape, xor })) {
    checkInteger(name, byte, 0, 255);
  }
  const escaped = new Uint8Array(256);
  for (const byte of [flag, escape, ...also]) {
    escaped[checkInteger("also", byte, 0, 255)] = 1;
  }
  if (escape === flag || escaped[flag ^ xor]) {
    throw new RangeError(
      `"flag" must be neither "escape", nor what "xor" makes of an escaped byte`,
    );
  }
  return stuffedFraming(flag, {
    expand: (size) => 2 * size,
    stuff(message): Uint8Array {
      if (message.length === 0) throw badMessage("an empty one is ignored");
      const frame = new Uint8Array(2 * message.length + 2);
      let size = 0;
      frame[size++] = flag;
      for (const byte of message) {
        if (escaped[byte]) frame[size++] = escape;
        frame[size++] = escaped[byte] ? byte ^ xor : byte;
      }
      frame[size++] = flag;
      return frame.subarray(0, size);
    },
    unstuff(frame): Uint8Array | Error {
      if (!frame.includes(escape)) return frame;
      const message = new Uint8Array(frame.length);
      let size = 0;
      for (let i = 0; i < frame.length; i++) {
        if (frame[i] !== escape) message[size++] = frame[i]!;
        else if (++i < frame.length) message[size++] = frame[i]! ^ xor;
        else return badFrame("it ends in an escape, which aborts it");
      }
      return message.subarray(0, size);
    },
  }, options);
}
