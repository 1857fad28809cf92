/** The kind of field that a layout is: named members, one after another. */
import { show } from "../../_internal/show.ts";
import { checkInteger } from "../buffer/_checks.ts";
import { DecoderGenerator } from "../codegen/_generate_decoder.ts";
import type { Generator } from "../codegen/_generator.ts";
import type { Source } from "../codegen/_source.ts";
import { countRaw, isFilledCount } from "../fields/_count.ts";
import type * as N from "../fields/_node.ts";
import type { Scalar } from "../fields/_scalar.ts";
import { Padding } from "../fields/padding.ts";
import { Decoder, type Fields } from "../interpreter/_decoder.ts";
import type { Deferred } from "../interpreter/_encoder.ts";
import { Fault, finish } from "../interpreter/_fault.ts";
import { fixed, overlay, sequence, type Size } from "../interpreter/_size.ts";
import { type Batch, formBatches, readBatch } from "./_batch.ts";

export class Struct implements N.Node {
  readonly size: Size;
  readonly parts: N.Node[];
  readonly #batches: (Batch | undefined)[];
  readonly #Blank = blankClass();

  constructor(readonly members: N.Member[]) {
    this.size = sizeOf(members);
    checkInteger("the bits of a layout", this.size.min);
    this.parts = members.map(({ node }) => node);
    this.#batches = formBatches(members);
  }

  decode(decoder: Decoder): Fields {
    const { members } = this;
    const fields = new this.#Blank();
    const start = decoder.position;
    const scope = { start, fields };
    let extent = start;
    for (let i = 0; i < members.length;) {
      const { name, node, at, tail } = members[i]!;
      if (at !== undefined) decoder.position = start + at;
      const batch = this.#batches[i];
      // A batch that is cut goes member by member, so that one gets named.
      if (batch && decoder.takesBatches && batch.bits <= decoder.remaining) {
        readBatch(batch, decoder.bytes, decoder.take(batch.bits), fields);
        i += batch.entries.length;
      } else {
        decoder.tail += tail;
        const value = decoder.part(name, node, scope);
        decoder.tail -= tail;
        if (value !== undefined) setField(fields, name, value);
        i++;
      }
      extent = Math.max(extent, decoder.position);
    }
    decoder.position = extent;
    return fields;
  }

  encode(encoder: N.Encoder, record: unknown): void {
    if (typeof record !== "object" || record === null) {
      throw new Fault(`expected an object, got ${show(record)}`);
    }
    const start = encoder.position;
    const fields = Object.create(null);
    const frame: N.Frame = { start, fields, checksums: [] };
    const counts: Deferred[] = [];
    let extent = start;
    for (const member of this.members) {
      const { name, node, at } = member;
      if (at !== undefined) encoder.seek(start + at);
      const offset = encoder.position;
      const value = getField(record as Fields, name);
      if (isFilledCount(member)) {
        const count = node as Scalar;
        finish([name, offset, () => encoder.claim(count.bits, count.lsb)]);
        counts.push([name, offset, () => {
          const raw = countRaw(count, fields[name], value);
          count.writeRaw(encoder.bytes, offset, raw);
        }]);
      } else {
        encoder.part(name, node, value, frame);
        if (member.counts || member.selects) {
          const decoder = new Decoder(encoder.bytes, offset, encoder.position);
          fields[name] = decoder.part(name, node, frame);
        }
      }
      extent = Math.max(extent, encoder.position);
    }
    encoder.position = extent;
    counts.forEach(finish);
    frame.checksums.forEach(finish);
  }

  generateDecode(generator: DecoderGenerator, start: N.Place): N.Result {
    const block: N.Block = { start, known: new Map() };
    const end = this.#generate(generator, start, (member, at) => {
      generator.tail += member.tail;
      const [value, end] = generator.value(member.node, at, block);
      generator.tail -= member.tail;
      block.known.set(member.name, value);
      return end;
    });
    return [this.#generateRecord(generator.source, block), end];
  }

  generateEncode(
    generator: N.EncoderGenerator,
    record: string,
    start: N.Place,
  ) {
    const { source } = generator;
    source.giveUpIf(`typeof ${record} !== "object" || ${record} === null`);
    const draft: N.Draft = { start, known: new Map(), checksums: [] };
    const counts: (() => void)[] = [];
    const end = this.#generate(generator, start, (member, at) => {
      const { name, node } = member;
      const value = source.variable(
        name in Object.prototype
          ? source.call(getField, record, source.constant(name))
          : `${record}[${source.constant(name)}]`,
      );
      if (member.at !== undefined) generator.sought = at;
      if (isFilledCount(member)) {
        const count = node as Scalar;
        const length = source.variable();
        draft.known.set(name, length);
        generator.claim(at, count.lsb);
        const raw = source.call(countRaw, source.constant(node), length, value);
        counts.push(() =>
          count.generateWrite(source.variable(raw), at, source)
        );
        return at.plus(count.bits);
      }
      const end = generator.value(node, value, at, draft);
      if (member.counts || member.selects) {
        const reader = new DecoderGenerator(source, end.bit);
        draft.known.set(name, reader.value(node, at, draft)[0]);
      }
      return end;
    });
    for (const add of [...counts, ...draft.checksums]) add();
    return end;
  }

  /** Visits each member at its place, and returns where the layout ends. */
  #generate(
    generator: Generator,
    start: N.Place,
    visit: (member: N.Member, at: N.Place) => N.Place,
  ): N.Place {
    const ends = [];
    let at = start;
    for (const member of this.members) {
      if (member.at !== undefined) {
        ends.push(at.bit);
        at = start.plus(member.at);
      }
      at = visit(member, generator.secure(at, member.node.size.min));
    }
    if (ends.length === 0) return at;
    const furthest = `Math.max(${ends}, ${at.bit})`;
    return start.after(this.size, furthest, generator.source);
  }

  /** One literal for the keys that are always there, then the others. */
  #generateRecord(source: Source, { known }: N.Block): string {
    const later = this.members.filter(({ node }) => !(node instanceof Padding));
    const first = later.findIndex(({ node }) => node.mayBeAbsent);
    const entries = later.splice(0, first < 0 ? later.length : first)
      .map(({ name }) => `${source.key(name)}: ${known.get(name)}`);
    const record = source.variable(`{ ${entries.join(", ")} }`);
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

/** Unlike `{}`, these objects have their own shapes in V8, with room to grow. */
function blankClass(): new () => Fields {
  function Blank() {}
  Blank.prototype = Object.prototype;
  return Blank as unknown as new () => Fields;
}

/** Adds an own property, even one named `__proto__`. */
function setField(record: Fields, name: string, value: unknown): void {
  if (name !== "__proto__") record[name] = value;
  else {
    const open = { writable: true, enumerable: true, configurable: true };
    Object.defineProperty(record, name, { value, ...open });
  }
}

/** Reads a field of a value, but never one that every object inherits. */
function getField(record: Fields, name: string): unknown {
  const inherited = name in Object.prototype && !Object.hasOwn(record, name);
  return inherited ? undefined : record[name];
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
