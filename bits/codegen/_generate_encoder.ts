/** Turns a layout into a function that encodes good values. */
import { firstSize, trimmed, withRoom } from "../interpreter/_output.ts";
import type { Size } from "../interpreter/_size.ts";
import { type Block, Generator } from "./_generator.ts";
import { Place } from "./_place.ts";
import { Source, unsupported } from "./_source.ts";

export type Encode = (
  value: unknown,
  offset: number,
) => Uint8Array<ArrayBuffer>;

/** One layout that an encoder is being generated for. */
export interface Draft extends Block {
  /** What adds its code once all that it depends on is written. */
  checksums: (() => void)[];
}

export interface GeneratesEncoder {
  size: Size;
  /** There is room for the least bits of its size. */
  generateEncode(
    generator: EncoderGenerator,
    value: string,
    at: Place,
    draft: Draft,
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
  const size = firstSize(phase + root.size.min, root.size.step === 0);
  return source.compile("value, offset", fallback, () => {
    source.add(`let bytes = new Uint8Array(${size});`);
    const start = new Place("0", true, phase, size * 8);
    const end = new EncoderGenerator(source).message(root, start);
    source.add(`${source.constant(last)}.end = ${end.bit};`);
    source.add(`return ${source.call(trimmed, "bytes", end.bit)};`);
  });
}

export class EncoderGenerator extends Generator {
  readonly #orders = new Set<boolean>();
  #sharesBytes = false;
  /** The place that a field last asked for with `at`. */
  sought: Place | undefined;

  message(root: GeneratesEncoder, start: Place): Place {
    const block = { start, known: new Map(), checksums: [] };
    const end = this.value(root, "value", start, block);
    // Only the interpreter watches for a change of bit order inside a byte.
    if (this.#orders.size > 1 && this.#sharesBytes) unsupported();
    return end;
  }

  override guard(end: string): void {
    this.source.add(`bytes = ${this.source.call(withRoom, "bytes", end)};`);
  }

  value(node: GeneratesEncoder, value: string, at: Place, draft: Draft): Place {
    const secured = this.secure(at, node.size.min);
    return node.generateEncode(this, value, secured, draft);
  }

  /** Notes the bit order of a field that writes at a place. */
  claim(at: Place, lsb: boolean): void {
    this.#orders.add(lsb);
    this.#sharesBytes ||= at !== this.sought && !at.startsByte;
  }
}
