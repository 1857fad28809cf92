/** Where a count, a tag or a flag comes from: an earlier field, or a function. */
import { quote } from "../../_internal/show.ts";
import type { Generator } from "../codegen/_generator.ts";
import { unsupported } from "../codegen/_source.ts";
import { fieldsOf } from "../interpreter/_decoder.ts";
import type * as N from "./_node.ts";
import type { FieldFunction } from "./options.ts";

export class Link {
  /** Absent for a function. */
  readonly member: N.Member | undefined;

  constructor(
    readonly from: string | FieldFunction<unknown>,
    use: N.Use,
    site: N.Site,
  ) {
    if (typeof from !== "function") this.member = site.find(from, use);
  }

  /** What an error calls it. */
  get label(): string {
    return this.member ? quote(this.member.name) : "the result of its function";
  }

  /** The `observes` of the node that it belongs to. */
  get observes(): true | undefined {
    return this.member ? undefined : true;
  }

  get(caller: N.Decoder | N.Encoder, scope: N.Scope): unknown {
    const { from } = this;
    if (typeof from === "string") return scope.fields[from];
    return caller.call(from, fieldsOf(scope));
  }

  /** Returns a variable with its value. */
  generate(generator: Generator, block: N.Block): string {
    const { from } = this;
    if (typeof from === "string") return block.known.get(from)!;
    const records = [];
    for (let next: N.Block | undefined = block; next; next = next.outer) {
      // Only the interpreter can show a function the counts that it will fill in.
      records.push(next.record?.() ?? unsupported());
    }
    return generator.call(from, records);
  }
}
