import type { Envelope } from "../../_internal/envelope.ts";
import { plural } from "../../_internal/show.ts";
import { byteCount, byteIndex } from "../buffer/_access.ts";
import { checkBytes, checkInteger, overrun } from "../buffer/_checks.ts";
import {
  type Decode,
  generateDecoder,
  generateEntry,
  generateMeasure,
  type Measure,
} from "../codegen/_generate_decoder.ts";
import {
  type Encode,
  type EncodeAt,
  generateEncoder,
  generateFlatEncoder,
} from "../codegen/_generate_encoder.ts";
import type * as N from "../fields/_node.ts";
import { Decoder } from "../interpreter/_decoder.ts";
import { Encoder } from "../interpreter/_encoder.ts";
import { Fault, pathOf } from "../interpreter/_fault.ts";
import { DRAFT_SIZE, giveBack, moveOut } from "../interpreter/_output.ts";
import { LayoutError } from "./layout_error.ts";

/** A node that needs no layout around it. */
export interface Root extends N.Node {
  lsb: boolean;
  decode(decoder: Decoder, outer?: N.Scope): unknown;
  encode(encoder: Encoder, value: unknown, outer?: N.Frame): void;
}

/**
 * Runs one layout. Generated decoders and encoders handle good data only.
 * Whatever they give up on goes to the interpreter, so the two cannot differ in
 * their errors.
 */
export class Runner {
  /** Where the last message ended, in the bytes that were given or returned. */
  end = 0;
  /** The size of each message if a flat encoder is to make them, or else 0. */
  readonly flatSize: number;
  readonly #root: Root;
  readonly #compile: boolean;
  // By the bit in its first byte at which a message starts. Made on first use.
  readonly #decoders: Decode[] = [];
  readonly #encoders: Encode[] = [];
  #encodeAt: EncodeAt | undefined;

  constructor(root: Root, compile: boolean) {
    this.#root = root;
    this.#compile = compile;
    const size = byteCount(root.size.min);
    this.flatSize = compile && root.isFlat && size <= DRAFT_SIZE ? size : 0;
  }

  /** Makes the layout's public `decode`. */
  entry(): Decode {
    const checked: Decode = (bytes, bitOffset = 0, log) => {
      checkInput(bytes, bitOffset);
      const wasTried = bitOffset === 0 && bytes instanceof Uint8Array;
      return wasTried
        ? this.#interpretDecode(bytes, 0, log)
        : this.decode(bytes, bitOffset);
    };
    const entry = this.#compile ? generateEntry(this.#root, checked) : checked;
    if (entry !== checked) return entry;
    return (bytes, bitOffset = 0) => {
      checkInput(bytes, bitOffset);
      return this.interpret(new Decoder(bytes, bitOffset));
    };
  }

  decode(bytes: Uint8Array, offset: number): unknown {
    const phase = offset & 7;
    const decode = this.#decoders[phase] ??= this.#compile
      ? generateDecoder(this.#root, phase, this, this.#interpretDecode)
      : this.#interpretDecode;
    return decode(bytes, offset);
  }

  /** Returns borrowed bytes, from the one that holds bit `offset` on. */
  encode(value: unknown, offset: number): Uint8Array<ArrayBuffer> {
    const phase = offset & 7;
    const encode = this.#encoders[phase] ??= this.#compile
      ? generateEncoder(this.#root, phase, this, this.#interpretEncode)
      : this.#interpretEncode;
    return encode(value, offset);
  }

  /** Encodes at an index of `target`, which a throw leaves as it was. */
  encodeAt(value: unknown, target: Uint8Array, index: number): number {
    this.#encodeAt ??= this.flatSize
      ? generateFlatEncoder(this.#root, this.flatSize, this.#encodeAndMove)
      : this.#encodeAndMove;
    return this.#encodeAt(value, target, index);
  }

  readonly #encodeAndMove: EncodeAt = (value, target, index) => {
    const bytes = this.encode(value, index * 8);
    const size = byteCount(this.end);
    if (index + size > target.length) {
      giveBack(bytes, size);
      throw new RangeError(
        `Cannot encode ${plural(size, "byte")} at byte ${index}: ` +
          `the target has ${plural(target.length, "byte")}`,
      );
    }
    moveOut(bytes, size, target, index);
    return size;
  };

  /** Makes what a framing needs to find the layout's messages. */
  envelope(): Envelope {
    const root = this.#root;
    const least = byteCount(root.size.min);
    let measure: Measure | undefined;
    return {
      firstBytes: root.firstBytes?.(),
      checked: root.checked ?? false,
      endless: root.size.greedy,
      measure: (bytes, start, end) => {
        measure ??= measurer(root, 0, this.#compile);
        const verdict = measure(bytes, start * 8, end * 8);
        if (verdict >= 0) return byteCount(verdict) - start;
        return verdict < 0
          ? -Math.max(byteCount(-verdict) - start, least)
          : NaN;
      },
    };
  }

  interpret(decoder: Decoder): unknown {
    try {
      const value = this.#root.decode(decoder);
      this.end = decoder.position;
      return value;
    } catch (fault) {
      if (!(fault instanceof Fault)) throw fault;
      const error = toLayoutError(fault, "decode", 0);
      if (fault.needs === undefined) throw error;
      throw overrun(
        Object.assign(error, { code: "incomplete" }),
        decoder.bytes,
        fault.needs,
      );
    }
  }

  readonly #interpretDecode: Decode = (bytes, offset, log) =>
    this.interpret(new Decoder(bytes, offset).replay(log));

  readonly #interpretEncode: Encode = (value, offset) => {
    const encoder = new Encoder(offset & 7);
    try {
      this.#root.encode(encoder, value);
    } catch (fault) {
      if (!(fault instanceof Fault)) throw fault;
      throw toLayoutError(fault, "encode", byteIndex(offset) * 8);
    }
    this.end = encoder.position;
    return encoder.bytes;
  };
}

/** Makes the function that measures messages from bit `phase` of any byte. */
export function measurer(root: Root, phase: number, compile: boolean): Measure {
  const interpret: Measure = (bytes, offset, end) =>
    new Decoder(bytes, offset, end).measure(root, undefined!);
  return compile ? generateMeasure(root, phase, interpret) : interpret;
}

/** `origin` is the offset, in the caller's bytes, of the fault's bit 0. */
function toLayoutError(
  { keys, bitOffset, reason, cause }: Fault,
  operation: "decode" | "encode",
  origin: number,
): LayoutError {
  const error = new LayoutError(
    operation,
    pathOf(keys),
    origin + (bitOffset ?? 0),
    reason,
  );
  if (cause === undefined) return error;
  const hidden = { writable: true, configurable: true };
  return Object.defineProperty(error, "cause", { value: cause, ...hidden });
}

export function checkInput(bytes: Uint8Array, bitOffset: number): void {
  checkBytes("a message", bytes);
  checkInteger("bitOffset", bitOffset);
}

/** Checks bytes and an offset that must start a byte, and returns its index. */
export function checkIndex(
  name: string,
  bytes: Uint8Array,
  bitOffset: number,
): number {
  checkBytes(name, bytes);
  if ((checkInteger("bitOffset", bitOffset) & 7) === 0) {
    return byteIndex(bitOffset);
  }
  throw new RangeError(
    `Cannot use ${bitOffset} as bitOffset: expected a multiple of 8`,
  );
}
