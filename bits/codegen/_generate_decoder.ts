/** Turns a layout into a function that decodes good messages, or measures any. */
import { byteIndex } from "../buffer/_access.ts";
import { type Leaf, type Log, MAX_ZEROS } from "../interpreter/_decoder.ts";
import { readLeaf } from "../interpreter/_decoder.ts";
import { Fault, verdictOf } from "../interpreter/_fault.ts";
import type { Size } from "../interpreter/_size.ts";
import { type Block, Generator } from "./_generator.ts";
import { Place } from "./_place.ts";
import { Source } from "./_source.ts";

export type Decode = (bytes: Uint8Array, offset: number, log?: Log) => unknown;

/** In bits: where the message ends, or minus what it needs, or `NaN`. */
export type Measure = (
  bytes: Uint8Array,
  offset: number,
  end: number,
) => number;

/** The variable that holds a field's value, and the place after the field. */
export type Result = [value: string, end: Place];

export interface GeneratesDecoder {
  size: Size;
  generateDecode(generator: DecoderGenerator, at: Place, block?: Block): Result;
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
    const [value] = new DecoderGenerator(source, "decode", "0")
      .value(root, new Place("0", true));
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
    const [value, end] = new DecoderGenerator(source, "decode", index)
      .value(root, new Place(index, true, phase));
    source.add(`${source.constant(last)}.end = ${end.bit}; return ${value};`);
  });
}

/** For a message at bit `phase` of any byte. */
export function generateMeasure(
  root: GeneratesDecoder,
  phase: number,
  fallback: Measure,
): Measure {
  const source = new Source();
  // Once a function has read a window that was skipped, it will do so again.
  const state = { hasRead: false };
  const hasRead = `${source.constant(state)}.hasRead`;
  return source.compile("bytes, offset, end", fallback, () => {
    source.giveUpIf(hasRead);
    const index = source.variable(source.call(byteIndex, "offset"));
    const generator = new DecoderGenerator(source, "measure", index, "end");
    generator.readSkipped = () => {
      state.hasRead = true;
      throw new Fault("only the interpreter reads a window on demand");
    };
    const [, end] = generator.value(root, new Place(index, true, phase));
    source.add(`return ${end.bit};`);
  }, `if (!${hasRead}) return ${source.call(verdictOf, "error")};`);
}

/** What a field's code depends on. Its members are as the `Decoder`'s. */
interface Context {
  end: string;
  limit: string;
  inWindow: boolean;
  tail: string;
  skipsWindows: boolean;
  /** `end` as an index, in a short window that ends with a byte. */
  endIndex?: string;
  /** Whether anything uses the value. */
  isWanted: boolean;
}

export class DecoderGenerator extends Generator {
  context: Context;
  /** The variable with the bits that short windows may still read as zero. */
  readonly zeros: string;
  /** What a function of the user's runs if it reads a window that was skipped. */
  readSkipped?: () => never;

  constructor(
    source: Source,
    readonly purpose: "decode" | "measure" | "read back",
    /** The index of the message's first byte. */
    readonly origin: string,
    end = "bytes.length * 8",
  ) {
    super(source);
    this.zeros = source.variable(MAX_ZEROS);
    const limit = source.variable(end);
    const measures = purpose === "measure";
    this.context = {
      end: limit,
      limit,
      inWindow: false,
      tail: "0",
      skipsWindows: measures,
      isWanted: !measures,
    };
  }

  /** Whether bits past the end read as zero. */
  get isShort(): boolean {
    return this.context.limit !== this.context.end;
  }

  /** Whether the code must say how much input a message lacks. */
  get #tellsNeeds(): boolean {
    return this.purpose === "measure" && !this.context.inWindow;
  }

  /** Generates code in a changed context. */
  with<T>(changes: Partial<Context>, generate: () => T): T {
    const { context } = this;
    this.context = { ...context, ...changes };
    const result = generate();
    this.context = context;
    return result;
  }

  override guard(end: string): void {
    this.shortIf(`${end} > ${this.context.limit}`, end);
  }

  /** Checks that come early would hide a constant that is wrong already. */
  override ahead(at: Place, bits: number): Place {
    return this.#tellsNeeds ? at : this.secure(at, bits);
  }

  override rejectIf(condition: string): void {
    if (this.purpose !== "measure") return super.rejectIf(condition);
    this.source.add(`if (${condition}) return NaN;`);
  }

  /** Adds the code for a field that ends at `end` or later, beyond the input. */
  shortIf(condition: string, end: string): void {
    if (!this.#tellsNeeds) return this.rejectIf(condition);
    const { tail, limit } = this.context;
    const needs = `Math.max(${end} + ${tail}, ${limit} + 1)`;
    this.source.add(`if (${condition}) return -${needs};`);
  }

  protected override logged(expression: string): string {
    return this.purpose === "decode"
      ? `(log = [${expression}, log])[0]`
      : expression;
  }

  value(node: GeneratesDecoder, at: Place, block?: Block): Result {
    return node.generateDecode(this, this.ahead(at, node.size.min), block);
  }

  /** Decodes what another field is stored as, with all its windows. */
  stored(node: GeneratesDecoder, at: Place, block: Block): Result {
    const all = { skipsWindows: false, isWanted: true };
    return this.with(all, () => this.value(node, at, block));
  }

  /** Makes sure of `bits` for a field, and returns where it starts and ends. */
  take(place: Place, size: Size, bits: string): [at: Place, end: Place] {
    const end = `${place.bit} + ${bits}`;
    if (size.step !== 0) this.guard(end);
    const at = size.step === 0 ? this.secure(place, size.min) : place;
    return [at, at.after(size, end, this.source)];
  }

  /** Returns a variable with the value of a leaf whose bits are there. */
  read(leaf: Leaf, at: Place, bits: string | number): string {
    const { source, context: { end } } = this;
    const args = ["bytes", at.bit, bits];
    return source.variable(
      this.isShort
        ? source.call(readLeaf, source.constant(leaf), ...args, end)
        : source.method(leaf, "read", ...args),
    );
  }

  /** Decodes one of several cases, into one variable. */
  choice(
    size: Size,
    at: Place,
    cases: [condition: string, GeneratesDecoder][],
    block: Block | undefined,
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
    const { end, tail } = this.context;
    return `Math.max(${end} - ${position} - (${tail}), 0)`;
  }
}
