import { Decoder } from "./_decoder.ts";
import { Encoder } from "./_encoder.ts";
import { toLayoutError } from "./_fault.ts";
import type { StructNode } from "./_nodes.ts";
import { trimmed } from "./_output.ts";

/** Runs one layout. */
export class Runner {
  /** Where the last message ended, in the bytes that were given or returned. */
  end = 0;
  readonly #root: StructNode;

  constructor(root: StructNode, _compile: boolean) {
    this.#root = root;
  }

  decode(bytes: Uint8Array, offset: number): unknown {
    const decoder = new Decoder(bytes, offset);
    try {
      const value = decoder.struct(this.#root);
      this.end = decoder.position;
      return value;
    } catch (error) {
      throw toLayoutError(error, "decode");
    }
  }

  /** Returns the bytes from the one that holds bit `offset` on. */
  encode(value: unknown, offset: number): Uint8Array<ArrayBuffer> {
    const phase = offset & 7;
    const encoder = new Encoder(this.#root, phase);
    try {
      encoder.struct(this.#root, value);
    } catch (error) {
      throw toLayoutError(error, "encode", offset - phase);
    }
    this.end = encoder.position;
    return trimmed(encoder.bytes, encoder.position);
  }
}
