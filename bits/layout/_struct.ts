/** The kind of field that a layout is: named members, one after another. */
import { show } from "../../_internal/show.ts";
import { checkInteger } from "../buffer/_checks.ts";
import type { Generator } from "../codegen/_generator.ts";
import type * as N from "../fields/_node.ts";
import { holds } from "../fields/_node.ts";
import { Padding } from "../fields/_units.ts";
import { Fault, finish } from "../interpreter/_fault.ts";
import {
  blankClass,
  type Fields,
  getField,
  setField,
} from "../interpreter/_record.ts";
import { fixed, overlay, sequence, type Size } from "../interpreter/_size.ts";
import { type Batch, formBatches, readBatch } from "./_batch.ts";
import { Filling, generateFill, isFilledCount } from "./_filling.ts";

export class Struct implements N.Node {
  readonly size: Size;
  readonly parts: N.Node[];
  readonly observes: boolean;
  readonly sums: boolean;
  readonly skips: boolean;
  readonly checked: boolean;
  readonly isFlat: boolean;
  /** The index of the last member that gives the fields before it to the user. */
  readonly #lastObserver: number;
  readonly #batches: (Batch | undefined)[];
  readonly #Blank = blankClass();

  constructor(readonly members: N.Member[], readonly lsb: boolean) {
    this.size = sizeOf(members);
    checkInteger("the bits of a layout", this.size.min);
    const parts = this.parts = members.map(({ node }) => node);
    this.#lastObserver = parts.findLastIndex((node) => holds(node, "observes"));
    this.observes = this.#lastObserver >= 0;
    this.sums = parts.some((node) => holds(node, "sums"));
    this.skips = parts.some((node) => holds(node, "skips"));
    this.checked = parts.some((node) => node.checked);
    this.isFlat = parts.every((node) => node.isFlat);
    this.#batches = formBatches(members);
  }

  firstBytes(): Uint8Array | undefined {
    const [first] = this.members;
    return first?.at ? undefined : first?.node.firstBytes?.();
  }

  decode(decoder: N.Decoder, outer?: N.Scope): Fields {
    const { members } = this;
    const fields = new this.#Blank();
    const start = decoder.position;
    let scope: N.Scope | undefined;
    let extent = start;
    for (let i = 0; i < members.length;) {
      const member = members[i]!;
      if (member.at !== undefined) decoder.position = start + member.at;
      const batch = this.#batches[i];
      // A batch that is cut goes member by member, so that one gets named.
      if (
        batch && decoder.takesBatches &&
        decoder.position + batch.bits <= decoder.end
      ) {
        readBatch(batch, decoder.bytes, decoder.take(batch.bits), fields);
        i += batch.entries.length;
      } else {
        scope ??= { start, fields, outer, bounds: [], waiting: [] };
        decodeMember(decoder, member, scope);
        i++;
      }
      extent = Math.max(extent, decoder.position);
    }
    decoder.position = extent;
    return fields;
  }

  encode(encoder: N.Encoder, record: unknown, outer?: N.Frame): void {
    if (typeof record !== "object" || record === null) {
      throw new Fault(`expected an object, got ${show(record)}`);
    }
    new Filling(this, encoder, record as Fields, outer).encode();
  }

  generateDecode(
    generator: N.DecoderGenerator,
    start: N.Place,
    outer?: N.Block,
  ): N.Result {
    const { context } = generator;
    const block = blockAt(start, outer);
    const skipped: string[] = [];
    block.record = () => this.#generateRecord(generator, block, skipped);
    const end = this.#generate(generator, block, (member, at) => {
      const { name, index, node } = member;
      const isSkipped = context.skipsWindows && holds(node, "skips");
      const isWanted = !isSkipped && (context.isWanted || member.counts ||
        member.selects || index < this.#lastObserver);
      const [value, end] = generator.with(
        { isWanted, tail: `${context.tail} + ${member.tail}` },
        () => generator.value(node, at, block),
      );
      if (isSkipped) skipped.push(name);
      else block.known.set(name, value);
      block.bounds.push(at, end);
      for (const task of block.waiting) {
        if (task.last === index) task.generate();
      }
      return end;
    });
    return [context.isWanted ? block.record() : "undefined", end];
  }

  generateEncode(
    generator: N.EncoderGenerator,
    record: string,
    start: N.Place,
    outer?: N.Block,
  ) {
    const { source } = generator;
    source.giveUpIf(`typeof ${record} !== "object" || ${record} === null`);
    const block = blockAt(start, outer);
    const counts: [N.Member, string][] = [];
    const end = this.#generate(generator, block, (member, at) => {
      const { name, node } = member;
      const value = source.variable(
        name in Object.prototype
          ? source.call(getField, record, source.constant(name))
          : `${record}[${source.constant(name)}]`,
      );
      if (member.at !== undefined) generator.sought.add(at);
      let end = at.plus(node.size.min);
      if (isFilledCount(member)) {
        block.known.set(name, source.variable());
        counts.push([member, value]);
      } else {
        end = generator.value(node, value, at, block);
        if (member.counts || member.selects) {
          block.known.set(name, generator.readBack(node, block, at, end));
        }
      }
      block.bounds.push(at, end);
      return end;
    });
    for (const count of counts) generateFill(generator, block, ...count);
    for (const task of block.waiting) task.generate();
    return end;
  }

  /** Visits each member at its place, and returns where the layout ends. */
  #generate(
    generator: Generator,
    { start }: N.Block,
    visit: (member: N.Member, at: N.Place) => N.Place,
  ): N.Place {
    const ends = [];
    let at = start;
    for (const member of this.members) {
      if (member.at !== undefined) {
        ends.push(at.bit);
        at = start.plus(member.at);
      }
      at = visit(member, generator.ahead(at, member.node.size.min));
    }
    if (ends.length === 0) return at;
    const furthest = `Math.max(${ends}, ${at.bit})`;
    return start.after(this.size, furthest, generator.source);
  }

  /** One literal for the keys that are always there, then the others. */
  #generateRecord(
    { source, readSkipped }: N.DecoderGenerator,
    { known }: N.Block,
    skipped: string[],
  ): string {
    const later = this.members
      .filter(({ name, node }) =>
        known.has(name) && !(node instanceof Padding)
      );
    let record;
    if (skipped.length > 0) {
      // Getters in a literal would make it a slow dictionary.
      const getters = skipped.map((name) => [name, { get: readSkipped }]);
      const prototype = Object.defineProperties(
        {},
        Object.fromEntries(getters),
      );
      record = source.variable(
        `new ${source.constant(blankClass(prototype))}()`,
      );
    } else {
      const first = later.findIndex(({ node }) => node.mayBeAbsent);
      const entries = later.splice(0, first < 0 ? later.length : first)
        .map(({ name }) => `${source.key(name)}: ${known.get(name)}`);
      record = source.variable(`{ ${entries.join(", ")} }`);
    }
    for (const { name } of later) {
      const key = source.constant(name);
      const value = known.get(name)!;
      const store = name === "__proto__"
        ? source.call(setField, record, key, value)
        : `${record}[${key}] = ${value}`;
      source.add(`if (${value} !== undefined) ${store};`);
    }
    return record;
  }
}

function decodeMember(decoder: N.Decoder, member: N.Member, scope: N.Scope) {
  const { name, index, node, tail } = member;
  const offset = decoder.position;
  decoder.tail += tail;
  const value = decoder.part(name, node, scope);
  decoder.tail -= tail;
  if (value !== undefined) setField(scope.fields, name, value);
  if (!member.bounds) return;
  scope.bounds[2 * index] = offset;
  scope.bounds[2 * index + 1] = decoder.position;
  for (const task of scope.waiting) if (task.last === index) finish(task);
}

function blockAt(start: N.Place, outer: N.Block | undefined): N.Block {
  return { start, outer, known: new Map(), bounds: [], waiting: [] };
}

/** A layout ends where its furthest field does. */
function sizeOf(members: N.Member[]): Size {
  let extent: Size | undefined;
  let end = fixed(0);
  for (const { at, node } of members) {
    if (at !== undefined) {
      extent = extent ? overlay(extent, end) : end;
      end = fixed(at);
    }
    end = sequence(end, node.size);
  }
  return extent ? overlay(extent, end) : end;
}
