/** One value in a fixed number of bits. A codec says what the bits mean. */
import { byteIndex, readBigUint, readUint } from "../buffer/_access.ts";
import { toSigned, writeBigUint, writeUint } from "../buffer/_access.ts";
import { checkChoice } from "../buffer/_checks.ts";
import { copyBits, extractBits } from "../buffer/_ranges.ts";
import type { Source } from "../codegen/_source.ts";
import { Fault } from "../interpreter/_fault.ts";
import { fixed, type Size } from "../interpreter/_size.ts";
import type { Codec, Raw } from "./_codecs.ts";
import type * as N from "./_node.ts";
import { declare, isLsb } from "./_node.ts";
import type { ScalarFieldOptions } from "./options.ts";

const USES: Record<Codec["type"], N.Use[]> = {
  integer: ["count", "flag", "tag"],
  big: ["count", "flag", "tag"],
  constant: ["count", "flag", "tag"],
  flag: ["flag", "tag"],
  enumeration: ["tag"],
  float: [],
};

export function declareScalar<F>(
  bits: number,
  codec: Codec,
  options: ScalarFieldOptions,
): F {
  return declare(options, (site) => new Scalar(bits, codec, options, site));
}

export class Scalar implements N.Node {
  readonly size: Size;
  readonly uses: N.Use[];
  readonly lsb: boolean;
  /** Its bytes are in the opposite order to the one its bit order gives. */
  readonly swapped: boolean;

  constructor(
    readonly bits: number,
    readonly codec: Codec,
    options: ScalarFieldOptions,
    site: N.Site,
  ) {
    this.size = fixed(bits);
    this.uses = USES[codec.type];
    this.lsb = isLsb(options, site);
    const natural = this.lsb ? "little" : "big";
    const { byteOrder = natural } = options;
    checkChoice("byteOrder", byteOrder, ["big", "little"]);
    this.swapped = byteOrder !== natural && bits > 8;
    if (this.swapped && bits % 8 !== 0) {
      throw new RangeError(
        `byteOrder needs whole bytes, not ${bits} bits (try bitOrder instead)`,
      );
    }
  }

  decode(decoder: N.Decoder): unknown {
    const offset = decoder.take(this.bits);
    return this.codec.decode(this.readRaw(decoder.bytes, offset));
  }

  encode(encoder: N.Encoder, value: unknown): void {
    const raw = this.codec.encode(value);
    const offset = encoder.claim(this.bits, this.lsb);
    this.writeRaw(encoder.bytes, offset, raw);
  }

  raw(bytes: Uint8Array, offset: number): string {
    return this.readRaw(bytes, offset).toString(2).padStart(this.bits, "0");
  }

  tagValue(key: string): unknown {
    const big = /^-?\d+$/.test(key) ? BigInt(key) : undefined;
    for (const candidate of [key, Number(key), big, key === "true"]) {
      try {
        const value = this.decodeAgain(this.codec.encode(candidate));
        if (String(value) === key) return value;
      } catch (error) {
        if (!(error instanceof Fault)) throw error;
      }
    }
  }

  /** The value that a decoder will see in the bits that the codec encoded. */
  decodeAgain(raw: Raw): unknown {
    const { codec, bits } = this;
    if (typeof raw === "bigint") return codec.decode(BigInt.asUintN(bits, raw));
    return codec.decode(raw < 0 ? raw + 2 ** bits : raw);
  }

  readRaw(bytes: Uint8Array, offset: number): Raw {
    const { bits, swapped } = this;
    if (swapped && (offset & 7) !== 0) {
      return this.readRaw(extractBits(bytes, offset, bits, this.lsb), 0);
    }
    // Whole bytes read in the other bit order come out in the other byte order.
    const lsb = this.lsb !== swapped;
    return this.codec.wide
      ? readBigUint(bytes, offset, bits, lsb)
      : readUint(bytes, offset, bits, lsb);
  }

  writeRaw(bytes: Uint8Array, offset: number, raw: Raw): void {
    const { bits, swapped } = this;
    if (swapped && (offset & 7) !== 0) {
      const aligned = new Uint8Array(bits / 8);
      this.writeRaw(aligned, 0, raw);
      return copyBits(aligned, 0, bytes, offset, bits, this.lsb);
    }
    const lsb = this.lsb !== swapped;
    if (typeof raw === "bigint") writeBigUint(bytes, offset, bits, lsb, raw);
    else writeUint(bytes, offset, bits, lsb, raw);
  }

  generateDecode({ source }: N.DecoderGenerator, at: N.Place): N.Result {
    const raw = this.#pieces(at)?.map(readPiece).join(" | ");
    const unsigned = raw
      ? `((${raw})${this.bits === 32 ? " >>> 0" : ""})`
      : source.method(this, "readRaw", "bytes", at.bit);
    const value = source.variable(this.#fromRaw(unsigned, source));
    return [value, at.plus(this.bits)];
  }

  generateEncode(generator: N.EncoderGenerator, value: string, at: N.Place) {
    generator.claim(at, this.lsb);
    const { source } = generator;
    this.generateWrite(this.#toRaw(value, source), at, source);
    return at.plus(this.bits);
  }

  generateWrite(raw: string, at: N.Place, source: Source): void {
    const pieces = this.#pieces(at);
    if (!pieces) {
      source.add(`${source.method(this, "writeRaw", "bytes", at.bit, raw)};`);
    }
    for (const { byte, mask, shift } of pieces ?? []) {
      const share = shift < 0 ? `${raw} << ${-shift}` : `${raw} >> ${shift}`;
      const kept = `${byte} & ${0xff ^ mask} | ${share} & ${mask}`;
      source.add(`${byte} = ${mask === 0xff ? share : kept};`);
    }
  }

  /** An expression for the decoded value. */
  #fromRaw(unsigned: string, source: Source): string {
    const { bits, codec } = this;
    if (codec.type === "flag") return `${unsigned} === 1`;
    if (codec.type !== "integer") return source.call(codec.decode, unsigned);
    let value = unsigned;
    if (codec.signed) {
      value = bits <= 32
        ? `(${value} << ${32 - bits} >> ${32 - bits})`
        : source.call(toSigned, value, bits);
    }
    if (!codec.scaling) return value;
    const { scale, offset } = codec.scaling;
    return `${value} * ${source.constant(scale)} + ${source.constant(offset)}`;
  }

  /** Checks the value in a variable, and returns a variable with its raw bits. */
  #toRaw(value: string, source: Source): string {
    const { bits, codec } = this;
    if (codec.type === "flag") {
      source.giveUpIf(`typeof ${value} !== "boolean"`);
      return source.variable(`${value} ? 1 : 0`);
    }
    if (codec.type !== "integer" || bits > 32) {
      return source.variable(source.call(codec.encode, value));
    }
    source.giveUpIf(`typeof ${value} !== "number"`);
    let raw = value;
    if (codec.scaling) {
      const scale = source.constant(codec.scaling.scale);
      const offset = source.constant(codec.scaling.offset);
      raw = source.variable(`Math.round((${value} - ${offset}) / ${scale})`);
    }
    const back = codec.signed ? ">>" : ">>>";
    source.giveUpIf(`${raw} << ${32 - bits} ${back} ${32 - bits} !== ${raw}`);
    return raw;
  }

  /** Splits a field by byte, if that can be done in advance and in 32 bits. */
  #pieces(at: N.Place): Piece[] | undefined {
    const { bits, swapped } = this;
    const skip = at.offset & 7;
    if (!at.aligned || bits > 32 || this.codec.wide) return undefined;
    if (swapped && skip !== 0) return undefined;
    const lsb = this.lsb !== swapped;
    const pieces = [];
    for (let index = 0; index * 8 < skip + bits; index++) {
      const from = Math.max(skip - index * 8, 0);
      const to = Math.min(skip + bits - index * 8, 8);
      pieces.push({
        byte: `bytes[${at.base} + ${byteIndex(at.offset) + index}]`,
        mask: (1 << to - from) - 1 << (lsb ? from : 8 - to),
        shift: lsb ? index * 8 - skip : skip + bits - index * 8 - 8,
      });
    }
    return pieces;
  }
}

/** One byte's share of a field. */
interface Piece {
  byte: string;
  /** The field's bits in the byte. */
  mask: number;
  /** How far the byte is shifted left to reach its place in the raw value. */
  shift: number;
}

function readPiece({ byte, mask, shift }: Piece): string {
  const share = mask === 0xff ? byte : `(${byte} & ${mask})`;
  return shift < 0 ? `${share} >> ${-shift}` : `${share} << ${shift}`;
}
