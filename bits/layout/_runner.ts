import { checkBytes, checkInteger } from "../buffer/_checks.ts";
import { Decoder } from "../interpreter/_decoder.ts";
import { Encoder } from "../interpreter/_encoder.ts";
import { Fault, pathOf } from "../interpreter/_fault.ts";
import { type Decode, generateDecoder } from "../codegen/_generate_decoder.ts";
import { generateEntry } from "../codegen/_generate_decoder.ts";
import { type Encode, generateEncoder } from "../codegen/_generate_encoder.ts";
import { trimmed } from "../interpreter/_output.ts";
import type { Struct } from "./_struct.ts";
import { LayoutError } from "./layout_error.ts";

/**
 * Runs one layout. Generated code handles good data only. Whatever it gives up
 * on goes to the interpreter, so the two cannot differ in their errors.
 */
export class Runner {
  /** Where the last message ended, in the bytes that were given or returned. */
  end = 0;
  readonly #root: Struct;
  readonly #compile: boolean;
  // By the bit in its first byte at which a message starts. Made on first use.
  readonly #decoders: Decode[] = [];
  readonly #encoders: Encode[] = [];

  constructor(root: Struct, compile: boolean) {
    this.#root = root;
    this.#compile = compile;
  }

  /** Makes the layout's public `decode`. */
  entry(): Decode {
    const checked: Decode = (bytes, bitOffset = 0) => {
      checkInput(bytes, bitOffset);
      return this.decode(bytes, bitOffset);
    };
    return this.#compile ? generateEntry(this.#root, checked) : checked;
  }

  decode(bytes: Uint8Array, offset: number): unknown {
    const phase = offset & 7;
    const decode = this.#decoders[phase] ??= this.#compile
      ? generateDecoder(this.#root, phase, this, this.#interpretDecode)
      : this.#interpretDecode;
    return decode(bytes, offset);
  }

  /** Returns the bytes from the one that holds bit `offset` on. */
  encode(value: unknown, offset: number): Uint8Array<ArrayBuffer> {
    const phase = offset & 7;
    const encode = this.#encoders[phase] ??= this.#compile
      ? generateEncoder(this.#root, phase, this, this.#interpretEncode)
      : this.#interpretEncode;
    return encode(value, offset);
  }

  interpret(decoder: Decoder): unknown {
    try {
      const value = this.#root.decode(decoder);
      this.end = decoder.position;
      return value;
    } catch (error) {
      throw toLayoutError(error, "decode");
    }
  }

  readonly #interpretDecode: Decode = (bytes, offset) =>
    this.interpret(new Decoder(bytes, offset));

  readonly #interpretEncode: Encode = (value, offset) => {
    const phase = offset & 7;
    const encoder = new Encoder(this.#root.size, phase);
    try {
      this.#root.encode(encoder, value);
    } catch (error) {
      throw toLayoutError(error, "encode", offset - phase);
    }
    this.end = encoder.position;
    return trimmed(encoder.bytes, encoder.position);
  };
}

/** `origin` is the offset, in the caller's bytes, of the fault's bit 0. */
function toLayoutError(
  error: unknown,
  operation: "decode" | "encode",
  origin = 0,
): unknown {
  if (!(error instanceof Fault)) return error;
  const { keys, bitOffset = 0, reason } = error;
  return new LayoutError(operation, pathOf(keys), origin + bitOffset, reason);
}

export function checkInput(bytes: Uint8Array, bitOffset: number): void {
  checkBytes("a message", bytes);
  checkInteger("bitOffset", bitOffset);
}
