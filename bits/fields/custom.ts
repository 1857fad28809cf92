import { byteCount, byteIndex } from "../buffer/_access.ts";
import { checkFunctions, overruns } from "../buffer/_checks.ts";
import { copyBits, zeroExtended } from "../buffer/_ranges.ts";
import { BitBuffer } from "../buffer/bit_buffer.ts";
import type { BitOrder } from "../buffer/bit_order.ts";
import { BitReader } from "../buffer/bit_reader.ts";
import { BitWriter } from "../buffer/bit_writer.ts";
import { unsupported } from "../codegen/_source.ts";
import { blame, Fault } from "../interpreter/_fault.ts";
import { MAX_MESSAGE_SIZE } from "../interpreter/_output.ts";
import type * as N from "./_node.ts";
import { declare, isLsb } from "./_node.ts";
import { rawUnits } from "./_units.ts";
import type { CustomOptions } from "./options.ts";
import type { Field } from "./types.ts";

/**
 * A field that you read and write yourself, such as a pointer or a recursive
 * structure. Positions count from the first byte of the message.
 *
 * A read past the end of the input makes the message incomplete. Any other
 * throw makes it invalid, and is the `cause` of the `LayoutError`.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { field, layout } from "@patchbay/core/bits";
 *
 * const unary = field.custom({
 *   read(reader) {
 *     let count = 0;
 *     while (reader.readFlag()) count++;
 *     return count;
 *   },
 *   write(writer, count) {
 *     for (let i = count; i >= 0; i--) writer.writeFlag(i > 0);
 *   },
 * });
 * assertEquals(layout({ n: unary }).decode(Uint8Array.of(0xe0)), { n: 3 });
 * ```
 *
 * @throws {TypeError} If `read` or `write` is not a function.
 */
export function custom<Value>(options: CustomOptions<Value>): Field<Value> {
  checkFunctions({ read: options?.read, write: options?.write });
  return declare(options, (site) => new Custom(options, isLsb(options, site)));
}

/** What `read` returned and where it stopped, or else the bit that it needs. */
interface Outcome {
  value?: unknown;
  end: number;
  isCut?: boolean;
}

class Custom implements N.Node {
  readonly size = { min: 0, step: 1, greedy: false };
  readonly mayBeAbsent = true;
  readonly observes = true;
  readonly #bitOrder: BitOrder;
  /** A copy of each message in the making, up to where this field last ended. */
  readonly #copies = new WeakMap<N.Encoder, BitBuffer>();

  constructor(
    readonly functions: CustomOptions<unknown>,
    readonly lsb: boolean,
  ) {
    this.#bitOrder = lsb ? "lsb" : "msb";
  }

  decode(decoder: N.Decoder): unknown {
    const { bytes, origin, end, limit } = decoder;
    const offset = decoder.take(0);
    const outcome = decoder.once(() =>
      this.run(bytes, origin, offset, end, limit)
    );
    if (outcome.isCut) throw decoder.cutShort("needs more bits", outcome.end);
    decoder.position = outcome.end;
    return outcome.value;
  }

  /** The arguments are as the members of a `Decoder`. */
  run(
    bytes: Uint8Array,
    origin: number,
    offset: number,
    end: number,
    limit: number,
  ): Outcome {
    const start = origin * 8;
    const message = limit > end
      ? zeroExtended(bytes, start, limit - start, end, this.lsb)
      : bytes.subarray(origin, byteCount(end));
    const reader = new BitReader(message, {
      bitOrder: this.#bitOrder,
      position: offset - start,
    });
    let value;
    try {
      value = this.functions.read(reader);
    } catch (cause) {
      const [read, needed] = overruns.get(cause as object) ?? [];
      if (read !== message) throw blame(cause);
      return { end: start + needed!, isCut: true };
    }
    const stop = start + reader.position;
    if (stop < offset) {
      throw new Fault("its read function stops before it starts");
    }
    return { value, end: stop, isCut: stop > limit };
  }

  encode(encoder: N.Encoder, value: unknown): void {
    const position = encoder.take(0);
    const writer = new BitWriter(this.#copyOf(encoder), { position });
    encoder.call(() => {
      this.functions.write(writer, value);
      // A position beyond the buffer stands for zeros.
      writer.skip(0);
    }, []);
    const bits = writer.position - position;
    if (bits < 0) throw new Fault("its write function stops before it starts");
    encoder.claim(bits, this.lsb);
    copyBits(writer.data, position, encoder.bytes, position, bits, this.lsb);
  }

  /** A buffer with the bytes so far. Only those that it lacks are copied. */
  #copyOf(encoder: N.Encoder): BitBuffer {
    const copy = this.#copies.get(encoder) ??
      new BitBuffer(0, { bitOrder: this.#bitOrder, maxSize: MAX_MESSAGE_SIZE });
    this.#copies.set(encoder, copy);
    const first = Math.min(
      Math.max(copy.size - 1, 0),
      byteIndex(encoder.position),
    );
    const size = copy.resize(byteCount(encoder.position));
    copy.data.set(encoder.bytes.subarray(first, size), first);
    return copy;
  }

  raw(bytes: Uint8Array, offset: number, bits: number): string {
    return rawUnits(bytes, offset, bits, this.lsb, 8);
  }

  generateDecode(generator: N.DecoderGenerator, place: N.Place): N.Result {
    const { source, origin, context: { end, limit } } = generator;
    const at = generator.secure(place, 0);
    const outcome = generator.once(
      source.method(this, "run", "bytes", origin, at.bit, end, limit),
    );
    generator.shortIf(`${outcome}.isCut`, `${outcome}.end`);
    return [
      source.variable(`${outcome}.value`),
      at.after(this.size, `${outcome}.end`, source),
    ];
  }

  generateEncode(): never {
    return unsupported();
  }
}
