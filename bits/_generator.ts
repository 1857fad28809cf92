/** The control flow that generated decoders and encoders have in common. */
import type { Member, Node, StructNode } from "./_nodes.ts";
import type { OptionalNode, VariantNode } from "./_nodes.ts";
import type { Place } from "./_place.ts";
import type { Source } from "./_source.ts";

/** One layout that code is being generated for. */
export interface Scope {
  start: Place;
  /** The variables with the values that later fields depend on. */
  known: Map<Member, string>;
}

export abstract class Generator {
  protected readonly source: Source;

  constructor(source: Source) {
    this.source = source;
  }

  /** Adds the code that makes sure of the bits up to the expression `end`. */
  protected abstract guard(end: string): void;

  protected secure(at: Place, bits: number): Place {
    return at.secure(bits, (end) => this.guard(end));
  }

  /** Visits each member at its place, and returns where the layout ends. */
  protected members(
    node: StructNode,
    start: Place,
    visit: (member: Member, at: Place) => Place,
  ): Place {
    const ends = [];
    let at = start;
    for (const member of node.members) {
      if (member.at !== undefined) {
        ends.push(at.bit);
        at = start.plus(member.at);
      }
      at = visit(member, this.secure(at, member.node.size.min));
    }
    if (ends.length === 0) return at;
    return start.after(node.size, `Math.max(${ends}, ${at.bit})`, this.source);
  }

  /** Visits each case in a branch of its own; an absent optional as `null`. */
  protected branches(
    node: VariantNode | OptionalNode,
    at: Place,
    { known }: Scope,
    visit: (item: Node | null) => Place,
  ): Place {
    const { source } = this;
    const end = source.variable(0);
    const branch = (header: string, item: Node | null) =>
      source.block(header, () => source.add(`${end} = ${visit(item).bit};`));
    if (node.kind === "optional") {
      branch(`if (${known.get(node.flag)})`, node.item);
      branch("else", null);
    } else {
      for (const [tag, item] of node.cases) {
        branch(`if (${known.get(node.tag)} === ${source.constant(tag)})`, item);
        source.add("else");
      }
      if (node.otherwise) branch("", node.otherwise);
      else source.giveUpIf("true");
    }
    return at.after(node.size, end, source);
  }

  /** Visits an item in a loop, whose header may test the next item's offset. */
  protected loop(
    node: Node & { item: Node },
    at: Place,
    header: (position: string) => string,
    visit: (at: Place) => Place,
  ): Place {
    const { source } = this;
    const position = source.variable(at.bit);
    source.block(header(position), () => {
      const end = visit(at.among(node.item.size, position, source));
      source.add(`${position} = ${end.bit};`);
    });
    return at.after(node.size, position, source);
  }
}
