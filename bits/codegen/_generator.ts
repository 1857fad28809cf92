/** The control flow that generated decoders and encoders have in common. */
import { blame, type UserFunction } from "../interpreter/_fault.ts";
import type { Size } from "../interpreter/_size.ts";
import type { Place } from "./_place.ts";
import type { Source } from "./_source.ts";

/** One layout that code is being generated for. */
export interface Block {
  start: Place;
  /** By name, the variables with the values that later fields depend on. */
  known: Map<string, string>;
  outer: Block | undefined;
  /** Where a member starts, at twice its index, and next where it ends. */
  bounds: Place[];
  /** Checksums that wait for the member with the index `last`. */
  waiting: { last?: number; generate(): void }[];
  /** Returns a variable with the fields so far, for a function of the user's. */
  record?(): string;
}

export abstract class Generator {
  readonly source: Source;

  constructor(source: Source) {
    this.source = source;
  }

  /** Adds the code that makes sure of the bits up to the expression `end`. */
  abstract guard(end: string): void;

  secure(at: Place, bits: number): Place {
    return at.secure(bits, (end) => this.guard(end));
  }

  /** Makes sure of the least bits of a field, so that its parts need not. */
  ahead(at: Place, bits: number): Place {
    return this.secure(at, bits);
  }

  /** Adds the code for a message or a value that is not valid. */
  rejectIf(condition: string): void {
    this.source.giveUpIf(condition);
  }

  /** Calls a function of the user's, and returns a variable with the result. */
  call(callee: UserFunction, args: string[]): string {
    const { source } = this;
    return this.once(source.call(callee, ...args), source.call(blame, "error"));
  }

  /** Runs code of the user's. `thrown` is what an `error` from it becomes. */
  once(expression: string, thrown = "error"): string {
    const { source } = this;
    const result = source.variable();
    source.add(`try { ${result} = ${this.logged(expression)}; }`);
    source.add(`catch (error) { throw ${this.logged(thrown)}; }`);
    return result;
  }

  /** An expression with the same value, which the interpreter may need again. */
  protected logged(expression: string): string {
    return expression;
  }

  /** Visits the first case whose condition holds, and rejects if none does. */
  branches<Case>(
    size: Size,
    at: Place,
    cases: [condition: string, Case][],
    visit: (chosen: Case) => Place,
  ): Place {
    const { source } = this;
    const end = source.variable(0);
    for (const [condition, chosen] of cases) {
      source.block(
        `if (${condition})`,
        () => source.add(`${end} = ${visit(chosen).bit};`),
      );
      source.add("else");
    }
    this.rejectIf("true");
    return at.after(size, end, source);
  }

  /** Visits an item while a test holds, which may use the next item's offset. */
  loop(
    { size, item }: { size: Size; item: { size: Size } },
    at: Place,
    test: (position: string) => string,
    visit: (at: Place) => Place,
  ): Place {
    const { source } = this;
    const position = source.variable(at.bit);
    source.block(`while (${test(position)})`, () => {
      const end = visit(at.among(item.size, position, source));
      source.add(`${position} = ${end.bit};`);
    });
    return at.after(size, position, source);
  }
}
