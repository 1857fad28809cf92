import { show } from "../../_internal/show.ts";
import { checkInteger, MAX_NUMBER_BITS } from "../buffer/_checks.ts";
import { extractBits } from "../buffer/_ranges.ts";
import { type BitSum, bitSums } from "../checksums/_crc_engine.ts";
import type { Crc } from "../checksums/crc.ts";
import { unsupported } from "../codegen/_source.ts";
import type { Size } from "../interpreter/_size.ts";
import { integerCodec, mismatch, type Raw } from "./_codecs.ts";
import type * as N from "./_node.ts";
import { declare } from "./_node.ts";
import { Scalar } from "./_scalar.ts";
import type { ChecksumOptions } from "./options.ts";
import type { Field } from "./types.ts";

/**
 * A sum of its layout from the start up to itself, which `decode` checks and
 * `encode` fills in. A function that is not from `crc()` needs `bits`.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { crc, field, layout } from "@patchbay/core/bits";
 *
 * const Request = layout({
 *   unit: field.uint(8),
 *   code: field.uint(8),
 *   crc: field.checksum(crc("CRC-16/MODBUS"), { byteOrder: "little" }),
 * });
 * const frame = Request.encode({ unit: 2, code: 7 });
 * assertEquals(frame, Uint8Array.of(2, 7, 0x41, 0x12));
 * ```
 *
 * @throws {RangeError} If its width is unknown, or over 53 bits.
 */
export function checksum(
  crc: Crc | ((bytes: Uint8Array) => number),
  options: ChecksumOptions = {},
): Field<number, number, { filled: true }> {
  if (typeof crc !== "function") {
    throw new TypeError(`Cannot use ${show(crc)} as a CRC: call crc() first`);
  }
  const { bits = (crc as Crc).width } = options;
  checkInteger("the bits of a checksum", bits, 1, MAX_NUMBER_BITS);
  const sum: BitSum = bitSums.get(crc) ??
    ((...range) => crc(extractBits(...range)));
  return declare(options, (site) => {
    const stored = new Scalar(bits, integerCodec(bits, false), options, site);
    return new Checksum(stored, sum, site);
  });
}

class Checksum implements N.Node {
  readonly size: Size;
  readonly parts: N.Node[];

  constructor(
    readonly stored: Scalar,
    readonly sum: BitSum,
    readonly site: N.Site,
  ) {
    this.size = stored.size;
    this.parts = [stored];
  }

  decode(decoder: N.Decoder, { start }: N.Scope): Raw {
    return this.verify(decoder.bytes, start, decoder.take(this.size.min));
  }

  encode(encoder: N.Encoder, _: unknown, frame: N.Frame): void {
    const offset = encoder.claim(this.size.min, this.stored.lsb);
    const write = () => this.write(encoder.bytes, frame.start, offset);
    frame.checksums.push([this.site.name, offset, write]);
  }

  raw(bytes: Uint8Array, offset: number): string {
    return this.stored.raw(bytes, offset);
  }

  /** Checks the checksum at `offset` of the layout at `start`, and returns it. */
  verify(bytes: Uint8Array, start: number, offset: number): Raw {
    const found = this.stored.readRaw(bytes, offset);
    const expected = this.#compute(bytes, start, offset);
    if (found !== expected) throw mismatch(expected, found);
    return found;
  }

  write(bytes: Uint8Array, start: number, offset: number): void {
    this.stored.writeRaw(bytes, offset, this.#compute(bytes, start, offset));
  }

  #compute(bytes: Uint8Array, start: number, offset: number): Raw {
    const sum = this.sum(bytes, start, offset - start, this.site.lsb);
    return this.stored.codec.encode(sum);
  }

  generateDecode(
    { source }: N.DecoderGenerator,
    at: N.Place,
    { start }: N.Block,
  ): N.Result {
    const value = source.method(this, "verify", "bytes", start.bit, at.bit);
    return [source.variable(value), at.plus(this.size.min)];
  }

  generateEncode(
    generator: N.EncoderGenerator,
    _: string,
    at: N.Place,
    draft: N.Draft,
  ) {
    const { source } = generator;
    const { depth } = source;
    generator.claim(at, this.stored.lsb);
    const write = source.method(
      this,
      "write",
      "bytes",
      draft.start.bit,
      at.bit,
    );
    // The place of one that is an item or a case is not known at the end.
    draft.checksums.push(() =>
      source.depth === depth ? source.add(`${write};`) : unsupported()
    );
    return at.plus(this.size.min);
  }
}
