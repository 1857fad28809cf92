/** How many units or items a field has: fixed, in a field, or all that remain. */
import { quote, show } from "../../_internal/show.ts";
import { checkChoice, checkInteger } from "../buffer/_checks.ts";
import type { Source } from "../codegen/_source.ts";
import { Fault } from "../interpreter/_fault.ts";
import type { Raw } from "./_codecs.ts";
import type * as N from "./_node.ts";
import type { Scalar } from "./_scalar.ts";
import type { FieldCount } from "./options.ts";

export type Count = number | N.Member | "rest";

export function checkCount(count: FieldCount): void {
  if (typeof count === "object") checkChoice("rest", count?.rest, [true]);
  else if (typeof count !== "string") checkInteger("a count", count);
}

export function findCount(count: FieldCount, site: N.Site): Count {
  if (typeof count === "string") return site.find(count, "count");
  return typeof count === "number" ? count : "rest";
}

export function readCount(count: number | N.Member, scope: N.Scope): number {
  return typeof count === "number" ? count : toCount(scope.fields[count.name]);
}

export function generateCount(
  count: number | N.Member,
  source: Source,
  { known }: N.Block,
): string {
  if (typeof count === "number") return `${count}`;
  return source.variable(source.call(toCount, known.get(count.name)!));
}

/** Makes a length the count, or checks it against the count that there is. */
export function settle(count: Count, length: number, frame: N.Frame): void {
  if (count === "rest") return;
  if (typeof count !== "number") frame.fields[count.name] ??= length;
  const expected = readCount(count, frame);
  if (length === expected) return;
  const source = typeof count === "number"
    ? ""
    : ` to agree with ${quote(count.name)}`;
  throw new Fault(`its length is ${length}, but must be ${expected}${source}`);
}

export function generateSettle(
  count: Count,
  length: string,
  source: Source,
  draft: N.Draft,
): void {
  if (count === "rest") return;
  if (typeof count !== "number") {
    source.add(`${draft.known.get(count.name)} ??= ${length};`);
  }
  source.giveUpIf(`${length} !== ${generateCount(count, source, draft)}`);
}

/** Whether `encode` works out the member's value from a later field's length. */
export function isFilledCount({ counts, selects, node }: N.Member): boolean {
  return counts && !selects && (node as Scalar).codec.type !== "constant";
}

/** The raw bits of a count. One that nothing used keeps the value it was given. */
export function countRaw(node: Scalar, count: unknown, given: unknown): Raw {
  const { codec } = node;
  if (typeof count !== "number") {
    return given === undefined ? 0 : codec.encode(given);
  }
  const sample = codec.decode(codec.wide ? 0n : 0);
  const raw = codec.encode(typeof sample === "bigint" ? BigInt(count) : count);
  if (isNear(node.decodeAgain(raw), count)) return raw;
  throw new Fault(`its scale cannot give a count of ${count}`);
}

/** The count in a field's decoded value, which a scale may have spoiled. */
function toCount(value: unknown): number {
  const count = Math.round(Number(value));
  if (count >= 0 && isNear(value, count)) return count;
  throw new Fault(`${show(value)} is not a count`);
}

/** A scale such as 1 / 10 leaves a rounding error in a whole number. */
function isNear(value: unknown, count: number): boolean {
  return Math.abs(Number(value) - count) < 1e-6;
}
