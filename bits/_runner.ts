import { checkBytes, checkInteger } from "./_checks.ts";
import { Decoder } from "./_decoder.ts";
import { Encoder } from "./_encoder.ts";
import { toLayoutError } from "./_fault.ts";
import { type Decode, generateDecoder } from "./_generate_decoder.ts";
import { generateEntry } from "./_generate_decoder.ts";
import { type Encode, generateEncoder } from "./_generate_encoder.ts";
import type { StructNode } from "./_nodes.ts";
import { trimmed } from "./_output.ts";

/**
 * Runs one layout. Generated code handles good data only. Whatever it gives up
 * on goes to the interpreter, so the two cannot differ in their errors.
 */
export class Runner {
  /** Where the last message ended, in the bytes that were given or returned. */
  end = 0;
  readonly #root: StructNode;
  readonly #compile: boolean;
  // By the bit in its first byte at which a message starts. Made on first use.
  readonly #decoders: Decode[] = [];
  readonly #encoders: Encode[] = [];

  constructor(root: StructNode, compile: boolean) {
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

  readonly #interpretDecode: Decode = (bytes, offset) => {
    const decoder = new Decoder(bytes, offset);
    const value = decoder.message(this.#root);
    this.end = decoder.position;
    return value;
  };

  readonly #interpretEncode: Encode = (value, offset) => {
    const phase = offset & 7;
    const encoder = new Encoder(this.#root, phase);
    try {
      encoder.struct(this.#root, value);
    } catch (error) {
      throw toLayoutError(error, "encode", offset - phase);
    }
    this.end = encoder.position;
    return trimmed(encoder.bytes, encoder.position);
  };
}

export function checkInput(bytes: Uint8Array, bitOffset: number): void {
  checkBytes("a message", bytes);
  checkInteger("bitOffset", bitOffset);
}
