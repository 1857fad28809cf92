/** Turns a layout into a function that encodes good values. */
import { borrow, DRAFT_SIZE, withRoom } from "../interpreter/_output.ts";
import type { Size } from "../interpreter/_size.ts";
import {
  DecoderGenerator,
  type GeneratesDecoder,
} from "./_generate_decoder.ts";
import { type Block, Generator } from "./_generator.ts";
import { Place } from "./_place.ts";
import { Source, unsupported } from "./_source.ts";

/** Returns borrowed bytes, in whose first the message starts. */
export type Encode = (
  value: unknown,
  offset: number,
) => Uint8Array<ArrayBuffer>;

export interface GeneratesEncoder {
  size: Size;
  /** There is room for the least bits of its size. */
  generateEncode(
    generator: EncoderGenerator,
    value: string,
    at: Place,
    block?: Block,
  ): Place;
}

/** For a message at bit `phase` of its first byte. Notes its end in `last`. */
export function generateEncoder(
  root: GeneratesEncoder,
  phase: number,
  last: { end: number },
  fallback: Encode,
): Encode {
  const source = new Source();
  return source.compile("value, offset", fallback, () => {
    source.add(`let bytes = ${source.call(borrow)};`);
    const start = new Place("0", true, phase, DRAFT_SIZE * 8);
    const end = new EncoderGenerator(source).message(root, start);
    source.add(`${source.constant(last)}.end = ${end.bit}; return bytes;`);
  });
}

/** Encodes a message at an index of `target`, and returns its size. */
export type EncodeAt = (
  value: unknown,
  target: Uint8Array,
  index: number,
) => number;

/**
 * For a layout of `size` bytes that is only small scalars. Its bytes are put
 * together in variables, and each is stored once, when all is known to be good.
 */
export function generateFlatEncoder(
  root: GeneratesEncoder,
  size: number,
  fallback: EncodeAt,
): EncodeAt {
  const source = new Source();
  return source.compile("value, target, index", fallback, () => {
    source.giveUpIf(`index + ${size} > target.length`);
    const generator = new EncoderGenerator(source);
    const held = generator.held = Array.from(
      { length: size },
      () => source.variable(0),
    );
    generator.message(root, new Place("0", true, 0, size * 8));
    held.forEach((byte, i) => source.add(`target[index + ${i}] = ${byte};`));
    source.add(`return ${size};`);
  });
}

export class EncoderGenerator extends Generator {
  readonly #orders = new Set<boolean>();
  #sharesBytes = false;
  /** The places that fields asked for with `at`. */
  readonly sought = new Set<Place>();

  /** The variables that stand in for `bytes`, in a flat encoder. */
  held: string[] | undefined;

  message(root: GeneratesEncoder, start: Place): Place {
    const end = this.value(root, "value", start);
    // Only the interpreter watches for a change of bit order inside a byte.
    if (this.#orders.size > 1 && this.#sharesBytes) unsupported();
    return end;
  }

  override guard(end: string): void {
    this.source.add(`bytes = ${this.source.call(withRoom, "bytes", end)};`);
  }

  value(
    node: GeneratesEncoder,
    value: string,
    at: Place,
    block?: Block,
  ): Place {
    const secured = this.secure(at, node.size.min);
    return node.generateEncode(this, value, secured, block);
  }

  /** Returns a variable with what `decode` makes of a field that is written. */
  readBack(
    node: GeneratesDecoder,
    block: Block,
    at: Place,
    end: Place,
  ): string {
    const reader = new DecoderGenerator(this.source, "read back", "0", end.bit);
    return reader.value(node, at, block)[0];
  }

  /** Notes the bit order of a field that writes at a place. */
  claim(at: Place, lsb: boolean): void {
    this.#orders.add(lsb);
    this.#sharesBytes ||= !this.sought.has(at) && !at.startsByte;
  }
}
