/** Where a count, a tag or a flag comes from, and how a count is kept. */
import { quote, show } from "../../_internal/show.ts";
import { checkChoice, checkInteger } from "../buffer/_checks.ts";
import type { Generator } from "../codegen/_generator.ts";
import { unsupported } from "../codegen/_source.ts";
import { fieldsOf } from "../interpreter/_decoder.ts";
import { Fault } from "../interpreter/_fault.ts";
import type * as N from "./_node.ts";
import type { CountFunction, FieldCount, FieldFunction } from "./options.ts";

/** An earlier field, or a function of the fields so far. */
export class Reference {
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

export function checkCount(count: FieldCount | CountFunction): void {
  if (typeof count === "object") checkChoice("rest", count?.rest, [true]);
  else if (typeof count !== "string" && typeof count !== "function") {
    checkInteger("a count", count);
  }
}

/** How many units or items a field has: fixed, worked out, or all that remain. */
export class Count {
  readonly fixed: number | undefined;
  readonly reference: Reference | undefined;
  readonly isRest: boolean;

  constructor(count: FieldCount | CountFunction, site: N.Site) {
    this.isRest = typeof count === "object";
    if (typeof count === "number") this.fixed = count;
    else if (typeof count !== "object") {
      this.reference = new Reference(count, "count", site);
    }
  }

  /** `unit` is the bits that a `rest` is counted in. */
  read(decoder: N.Decoder, scope: N.Scope, unit = 1): number {
    if (this.isRest) return Math.floor(decoder.rest / unit);
    return this.fixed ?? toCount(this.reference!.get(decoder, scope));
  }

  generateRead(
    generator: N.DecoderGenerator,
    at: N.Place,
    block: N.Block,
    unit = 1,
  ): string {
    if (!this.isRest) return this.#generate(generator, block);
    return generator.source.variable(
      `Math.floor(${generator.rest(at.bit)} / ${unit})`,
    );
  }

  /** Makes a length the count unless there is one, and returns the count. */
  settle(length: number, encoder: N.Encoder, frame: N.Frame): number {
    const { reference } = this;
    if (!reference) return this.fixed ?? length;
    if (reference.member) frame.offer(reference.member.index, length);
    return toCount(reference.get(encoder, frame));
  }

  generateSettle(length: string, generator: Generator, block: N.Block): string {
    if (this.isRest) return length;
    const name = this.reference?.member?.name;
    if (name !== undefined) {
      generator.source.add(`${block.known.get(name)} ??= ${length};`);
    }
    return this.#generate(generator, block);
  }

  /** The fault of a value whose length is not what `settle` returned. */
  mismatch(length: number, expected: number | string): Fault {
    const source = this.reference
      ? ` to agree with ${this.reference.label}`
      : "";
    return new Fault(
      `its length is ${length}, but must be ${expected}${source}`,
    );
  }

  #generate(generator: Generator, block: N.Block): string {
    if (!this.reference) return `${this.fixed}`;
    const { source } = generator;
    const value = this.reference.generate(generator, block);
    const count = source.variable(source.call(countIn, value));
    generator.rejectIf(`${count} < 0`);
    return count;
  }
}

function toCount(value: unknown): number {
  const count = countIn(value);
  if (count >= 0) return count;
  throw new Fault(`${show(value)} is not a count`);
}

/** The count in a decoded value, which a scale may have spoiled, or else -1. */
function countIn(value: unknown): number {
  if (typeof value === "number" && (value | 0) === value) return value | 0;
  if (typeof value !== "number" && typeof value !== "bigint") return -1;
  const count = Math.round(Number(value));
  return isNear(value, count) ? count : -1;
}

/** A scale such as 1 / 10 leaves a rounding error in a whole number. */
export function isNear(value: unknown, count: number): boolean {
  return Math.abs(Number(value) - count) < 1e-6;
}
