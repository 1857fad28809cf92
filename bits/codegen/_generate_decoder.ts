/** Turns a layout into a function that decodes good messages. */
import { byteIndex } from "../buffer/_access.ts";
import type { Size } from "../interpreter/_size.ts";
import { type Block, Generator } from "./_generator.ts";
import { Place } from "./_place.ts";
import { Source } from "./_source.ts";

export type Decode = (bytes: Uint8Array, offset: number) => unknown;

/** The variable that holds a field's value, and the place after the field. */
export type Result = [value: string, end: Place];

export interface GeneratesDecoder {
  size: Size;
  /** The least bits of its size are known to be there. */
  generateDecode(generator: DecoderGenerator, at: Place, block: Block): Result;
}

/**
 * For the usual call, `decode(bytes)`. Users call it with nothing in between,
 * as code that all layouts share would cost a third as much again.
 */
export function generateEntry(
  root: GeneratesDecoder,
  fallback: Decode,
): Decode {
  const source = new Source();
  return source.compile("bytes, offset", fallback, () => {
    source.giveUpIf("offset !== undefined && offset !== 0");
    source.giveUpIf("!(bytes instanceof Uint8Array)");
    const start = new Place("0", true);
    const [value] = new DecoderGenerator(source).message(root, start);
    source.add(`return ${value};`);
  });
}

/** For a message at bit `phase` of any byte. Notes its end in `last`. */
export function generateDecoder(
  root: GeneratesDecoder,
  phase: number,
  last: { end: number },
  fallback: Decode,
): Decode {
  const source = new Source();
  return source.compile("bytes, offset", fallback, () => {
    const index = source.variable(source.call(byteIndex, "offset"));
    const start = new Place(index, true, phase);
    const [value, end] = new DecoderGenerator(source).message(root, start);
    source.add(`${source.constant(last)}.end = ${end.bit}; return ${value};`);
  });
}

export class DecoderGenerator extends Generator {
  /** The bits that a `rest` leaves for the fields after it. */
  tail = 0;

  /** The variable with the bit at which the input ends. */
  readonly end: string;

  constructor(source: Source, end = "bytes.length * 8") {
    super(source);
    this.end = source.variable(end);
  }

  message(root: GeneratesDecoder, start: Place): Result {
    return this.value(root, start, { start, known: new Map() });
  }

  override guard(end: string): void {
    this.source.giveUpIf(`${end} > ${this.end}`);
  }

  value(node: GeneratesDecoder, at: Place, block: Block): Result {
    return node.generateDecode(this, this.secure(at, node.size.min), block);
  }

  /** Decodes one of several cases, into one variable. */
  choice(
    size: Size,
    at: Place,
    cases: [condition: string, GeneratesDecoder][],
    block: Block,
  ): Result {
    const result = this.source.variable();
    const end = this.branches(size, at, cases, (node) => {
      const [value, end] = this.value(node, at, block);
      this.source.add(`${result} = ${value};`);
      return end;
    });
    return [result, end];
  }

  rest(position: string): string {
    return `Math.max(${this.end} - ${position} - ${this.tail}, 0)`;
  }
}
