/** The control flow that generated decoders and encoders have in common. */
import type { Size } from "../interpreter/_size.ts";
import type { Place } from "./_place.ts";
import type { Source } from "./_source.ts";

/** One layout that code is being generated for. */
export interface Block {
  start: Place;
  /** By name, the variables with the values that later fields depend on. */
  known: Map<string, string>;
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

  /** Visits the first case whose condition holds, and gives up if none does. */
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
    source.giveUpIf("true");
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
