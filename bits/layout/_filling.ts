/** Encodes one layout, and fills in the counts that later fields work out. */
import { quote } from "../../_internal/show.ts";
import { byteCount } from "../buffer/_access.ts";
import { unsupported } from "../codegen/_source.ts";
import { isNear } from "../fields/_references.ts";
import type * as N from "../fields/_node.ts";
import { Encoder } from "../interpreter/_encoder.ts";
import { type Deferred, Fault, finish, within } from "../interpreter/_fault.ts";
import { giveBack } from "../interpreter/_output.ts";
import { define, type Fields, getField, Lazy } from "../interpreter/_record.ts";

/** Whether `encode` works out the member's value from a later field's length. */
export function isFilledCount(member: N.Member): boolean {
  return member.counts && !member.selects && !member.node.isConstant;
}

export class Filling implements N.Frame {
  readonly start: number;
  fields: Fields = Object.create(null);
  readonly bounds: number[] = [];
  readonly waiting: Deferred[] = [];
  /** By index, the counts that have no value yet, and whether they need one. */
  #open: (boolean | undefined)[] = [];
  /** The index of the member that is being encoded. */
  #current = 0;

  constructor(
    readonly struct: { members: N.Member[]; observes: boolean; lsb: boolean },
    readonly encoder: Encoder,
    readonly record: Fields,
    readonly outer: N.Frame | undefined,
  ) {
    this.start = encoder.position;
  }

  encode(): void {
    const { encoder, struct: { members } } = this;
    let extent = this.start;
    for (const member of members) {
      this.#encodeMember(member);
      extent = Math.max(extent, encoder.position);
    }
    encoder.position = extent;
    for (let index = 0; index < this.#open.length; index++) {
      const member = members[index]!;
      if (!isFilledCount(member)) continue;
      const run = (offset: number) => this.#fill(member, offset);
      finish({ name: member.name, offset: this.bounds[2 * index]!, run });
    }
    this.waiting.forEach(finish);
  }

  offer(index: number, length: number): void {
    if (this.#open[index] === undefined) return;
    const member = this.struct.members[index]!;
    this.#settle(member, member.node.fromCount?.(length) ?? length);
  }

  require(index: number): void {
    if (this.#open[index] === false) this.#open[index] = true;
  }

  #settle({ name, index }: N.Member, count: unknown): void {
    this.#open[index] = undefined;
    if (this.struct.observes) define(this.fields, name, count);
    else this.fields[name] = count;
  }

  #encodeMember(member: N.Member): void {
    const { encoder, fields, struct } = this;
    const { name, index, node, at } = member;
    this.#current = index;
    if (at !== undefined) encoder.seek(this.start + at);
    const offset = encoder.position;
    const isOpen = isFilledCount(member);
    const isUsed = member.counts || member.selects;
    try {
      if (isOpen) encoder.claim(node.size.min, node.lsb ?? struct.lsb);
      else node.encode(encoder, getField(this.record, name), this);
      if (!isUsed && !member.bounds && !struct.observes) return;
      this.bounds[2 * index] = offset;
      this.bounds[2 * index + 1] = encoder.position;
      if (isOpen) {
        this.#open[index] = false;
        if (struct.observes) this.#defineOpen(member);
      } else if (isUsed || struct.observes && node.isFlat) {
        const value = this.#readBack(member);
        if (value !== undefined) fields[name] = value;
      } else if (struct.observes) {
        define(fields, name, new Lazy(() => this.#readBack(member)));
      }
    } catch (error) {
      throw within(error, name, offset);
    }
  }

  #readBack({ name, index, node }: N.Member): unknown {
    for (const task of this.waiting) if (task.name === name) finish(task);
    const { bounds } = this;
    return this.encoder.readBack(
      node,
      this,
      bounds[2 * index]!,
      bounds[2 * index + 1]!,
    );
  }

  /** Lets a function of the user's read a count before its field is encoded. */
  #defineOpen(member: N.Member): void {
    const { name } = member;
    let isAsked = false;
    const get = () => {
      const wasAsked = isAsked;
      isAsked = true;
      const count = (wasAsked ? undefined : this.#foresee(member)) ??
        getField(this.record, name);
      if (count === undefined) {
        throw new Fault(
          `its function reads ${quote(name)}, which must be given`,
        );
      }
      if (!wasAsked) this.#settle(member, count);
      return count;
    };
    Object.defineProperty(this.fields, name, {
      get,
      enumerable: true,
      configurable: true,
    });
  }

  /** Encodes the members to come on the side, until one works a count out. */
  #foresee({ name, index }: N.Member): unknown {
    const encoder = new Encoder(this.encoder.position & 7);
    const trial = new Filling(this.struct, encoder, this.record, this.outer);
    trial.fields = Object.create(this.fields);
    trial.#open = [...this.#open];
    for (const member of this.struct.members.slice(this.#current + 1)) {
      try {
        trial.#encodeMember(member);
      } catch (error) {
        // If the member itself is at fault, it will say so in its turn.
        if (!(error instanceof Fault)) throw error;
      }
      if (trial.#open[index] === undefined) return trial.fields[name];
    }
  }

  /** Writes a count. One that nothing used keeps the value that it was given. */
  #fill(member: N.Member, offset: number): void {
    const { name, index, node } = member;
    const isNeeded = this.#open[index];
    const isOpen = isNeeded !== undefined;
    const count = isOpen ? getField(this.record, name) : this.fields[name];
    if (count === undefined && isNeeded) {
      throw new Fault(
        "the chosen case does not work this count out (give it, or put the " +
          `variant in field.sized(${quote(name)}, ...))`,
      );
    }
    if (count !== undefined) {
      if (node.size.step !== 0) this.#widen(member, offset, count);
      this.encoder.fill(offset, node, count, this);
    }
    if (isOpen && !this.struct.observes) return;
    const stored = this.#readBack(member);
    if (isOpen) this.#settle(member, stored);
    else if (!isNear(stored, Number(count))) {
      throw new Fault(`its scale cannot give a count of ${count}`);
    }
  }

  /** Makes room for a varint, for which only one byte was claimed. */
  #widen({ index, node }: N.Member, offset: number, count: unknown): void {
    const trial = new Encoder(0);
    node.encode(trial, count, this);
    giveBack(trial.bytes, byteCount(trial.position));
    const bits = trial.position - node.size.min;
    if (bits === 0) return;
    this.encoder.insert(offset, bits);
    const { bounds } = this;
    for (let i = 2 * index + 1; i < bounds.length; i++) bounds[i]! += bits;
    for (const task of this.waiting) {
      if (task.offset > offset) task.offset += bits;
    }
  }
}

/** Adds the code that writes a count, whose given value is in a variable. */
export function generateFill(
  generator: N.EncoderGenerator,
  block: N.Block,
  { name, index, node, countsInCase }: N.Member,
  given: string,
): void {
  if (node.size.step !== 0) unsupported();
  const { source } = generator;
  const at = block.bounds[2 * index]!;
  const length = block.known.get(name)!;
  const count = node.fromCount
    ? source.method(node, "fromCount", length)
    : length;
  const value = source.variable(
    `${length} === undefined ? ${given} : ${count}`,
  );
  // Only the interpreter knows whether a count that nothing used may stay 0.
  if (countsInCase) source.giveUpIf(`${value} === undefined`);
  source.block(`if (${value} !== undefined)`, () => {
    const end = generator.value(node, value, at, block);
    const stored = generator.readBack(node, block, at, end);
    const isExact = source.call(isNear, stored, length);
    source.giveUpIf(`${length} !== undefined && !${isExact}`);
  });
}
