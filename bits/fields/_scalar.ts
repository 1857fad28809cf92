/** One value in a fixed number of bits. A codec says what the bits mean. */
import {
  byteCount,
  byteIndex,
  readBigUint,
  readUint,
} from "../buffer/_access.ts";
import { toSigned, writeBigUint, writeUint } from "../buffer/_access.ts";
import { checkChoice } from "../buffer/_checks.ts";
import { copyBits, extractBits } from "../buffer/_ranges.ts";
import { type Source, unsupported } from "../codegen/_source.ts";
import { Fault } from "../interpreter/_fault.ts";
import { fixed, type Size } from "../interpreter/_size.ts";
import { type Codec, hex, type Raw } from "./_codecs.ts";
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
  readonly isConstant: boolean;
  readonly isFlat = true;
  /** The bits of a constant. */
  #pattern: Uint8Array | undefined;

  constructor(
    readonly bits: number,
    readonly codec: Codec,
    options: ScalarFieldOptions,
    site: N.Site,
  ) {
    this.size = fixed(bits);
    this.uses = USES[codec.type];
    this.isConstant = codec.type === "constant";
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
    const { bytes, position, remaining } = decoder;
    if (
      remaining < this.bits && !decoder.inWindow &&
      !this.begins(bytes, position, remaining)
    ) {
      throw new Fault(`expected ${hex(this.codec.constant)}, found other bits`);
    }
    return decoder.read(this, this.bits);
  }

  read(bytes: Uint8Array, offset: number): unknown {
    return this.codec.decode(this.readRaw(bytes, offset));
  }

  /** Whether the field can begin with these bits. */
  begins(bytes: Uint8Array, offset: number, bits: number): boolean {
    if (!this.isConstant) return true;
    if (!this.#pattern) {
      this.#pattern = new Uint8Array(byteCount(this.bits));
      this.writeRaw(this.#pattern, 0, this.codec.encode(undefined));
    }
    for (let done = 0; done < bits; done += 32) {
      const width = Math.min(bits - done, 32);
      const expected = readUint(this.#pattern, done, width, this.lsb);
      if (readUint(bytes, offset + done, width, this.lsb) !== expected) {
        return false;
      }
    }
    return true;
  }

  firstBytes(): Uint8Array | undefined {
    if (!this.isConstant) return;
    const all = new Uint8Array(256).map((_, byte) => byte);
    return all.map((byte) =>
      +this.begins(all, byte * 8, Math.min(this.bits, 8))
    );
  }

  fromCount(count: number): Raw {
    const isBig = this.codec.wide && typeof this.codec.decode(0n) === "bigint";
    return isBig ? BigInt(count) : count;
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
        const value = this.#decodeAgain(this.codec.encode(candidate));
        if (String(value) === key) return value;
      } catch (error) {
        if (!(error instanceof Fault)) throw error;
      }
    }
  }

  /** The value that a decoder will see in the bits that the codec encoded. */
  #decodeAgain(raw: Raw): unknown {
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

  generateDecode(generator: N.DecoderGenerator, place: N.Place): N.Result {
    const { source, context } = generator;
    const { bits, codec } = this;
    const at = place.secure(bits, (end) => {
      if (this.isConstant && generator.purpose === "measure") {
        const left = `${context.limit} - ${place.bit}`;
        const begins = source.method(this, "begins", "bytes", place.bit, left);
        generator.rejectIf(`${end} > ${context.limit} && !${begins}`);
      }
      generator.guard(end);
    });
    const end = at.plus(bits);
    if (!context.isWanted && !this.isConstant) return ["undefined", end];
    const { endIndex } = context;
    const pieces = generator.isShort && !endIndex
      ? undefined
      : this.#pieces(at);
    if (!pieces && generator.isShort) {
      return [generator.read(this, at, bits), end];
    }
    let raw = pieces
      ? readPieces(pieces, at, bits, codec.signed ?? false, endIndex)
      : source.method(this, "readRaw", "bytes", at.bit);
    if (!pieces && codec.signed) raw = source.call(toSigned, raw, bits);
    if (!this.isConstant) {
      return [source.variable(this.#fromRaw(raw, source)), end];
    }
    generator.rejectIf(
      `${raw} !== ${source.constant(codec.encode(undefined))}`,
    );
    return [source.variable(source.constant(codec.constant)), end];
  }

  generateEncode(generator: N.EncoderGenerator, value: string, at: N.Place) {
    generator.claim(at, this.lsb);
    const { source } = generator;
    const raw = this.#toRaw(value, source);
    const pieces = this.#pieces(at);
    if (!pieces) {
      if (generator.held) unsupported();
      source.add(`${source.method(this, "writeRaw", "bytes", at.bit, raw)};`);
    }
    for (const { index, mask, shift } of pieces ?? []) {
      const byte = generator.held?.[index] ?? `bytes[${at.base} + ${index}]`;
      const share = shift < 0 ? `${raw} << ${-shift}` : `${raw} >> ${shift}`;
      const kept = `${byte} & ${0xff ^ mask} | ${share} & ${mask}`;
      source.add(`${byte} = ${mask === 0xff ? share : kept};`);
    }
    return at.plus(this.bits);
  }

  /** An expression for the decoded value. An integer has its sign already. */
  #fromRaw(raw: string, source: Source): string {
    const { codec } = this;
    if (codec.type === "flag") return `${raw} === 1`;
    if (codec.type !== "integer") return source.call(codec.decode, raw);
    if (!codec.scaling) return raw;
    const { scale, offset } = codec.scaling;
    return `${raw} * ${source.constant(scale)} + ${source.constant(offset)}`;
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
        index: byteIndex(at.offset) + index,
        mask: (1 << to - from) - 1 << (lsb ? from : 8 - to),
        shift: lsb ? index * 8 - skip : skip + bits - index * 8 - 8,
      });
    }
    return pieces;
  }
}

/** One byte's share of a field. */
interface Piece {
  /** From the base of its place. */
  index: number;
  /** The field's bits in the byte. */
  mask: number;
  /** How far the byte is shifted left to reach its place in the raw value. */
  shift: number;
}

/**
 * Moves the field to the top of a word and back down, which drops the bits of
 * its neighbours and extends its sign. The bytes from `endIndex` on read as zero.
 */
function readPieces(
  pieces: Piece[],
  at: N.Place,
  bits: number,
  signed: boolean,
  endIndex?: string,
): string {
  const spare = !signed && pieces.every(({ mask }) => mask === 0xff)
    ? 0
    : 32 - bits;
  const shares = pieces.map((piece) => {
    const index = `${at.base} + ${piece.index}`;
    const byte = endIndex
      ? `(${index} < ${endIndex} ? bytes[${index}] : 0)`
      : `bytes[${index}]`;
    const shift = piece.shift + spare;
    return shift < 0 ? `${byte} >> ${-shift}` : `${byte} << ${shift}`;
  });
  return `((${shares.join(" | ")}) ${signed ? ">>" : ">>>"} ${spare})`;
}
