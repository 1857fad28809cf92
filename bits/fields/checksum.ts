import { show } from "../../_internal/show.ts";
import { checkFunctions, checkInteger } from "../buffer/_checks.ts";
import { MAX_NUMBER_BITS } from "../buffer/_checks.ts";
import type { Crc } from "../checksums/_summer.ts";
import { addExtra, type Extra, isExtra, Summer } from "../checksums/_summer.ts";
import type { Generator } from "../codegen/_generator.ts";
import { unsupported } from "../codegen/_source.ts";
import { Fault } from "../interpreter/_fault.ts";
import type { Size } from "../interpreter/_size.ts";
import { integerCodec, mismatch } from "./_codecs.ts";
import { Reference } from "./_references.ts";
import type * as N from "./_node.ts";
import { buildItem, declare } from "./_node.ts";
import { Scalar } from "./_scalar.ts";
import type { ChecksumOptions } from "./options.ts";
import type { Field } from "./types.ts";

/**
 * A sum that `decode` checks and `encode` fills in. It covers its layout from
 * the start up to itself, unless `from` or `to` says otherwise. A function that
 * is not from `crc()` or `checksums` needs `bits` or `as`.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { crc, field, layout } from "@patchbay/core/bits";
 *
 * const Request = layout({
 *   unit: field.uint(8),
 *   code: field.uint(8),
 *   crc: field.checksum(crc("CRC-16/MODBUS"), { byteOrder: "little" }),
 * });
 * const frame = Request.encode({ unit: 2, code: 7 });
 * assertEquals(frame, Uint8Array.of(2, 7, 0x41, 0x12));
 * ```
 *
 * @throws {RangeError} If its width is unknown, or over 53 bits.
 */
export function checksum(
  crc: Crc | ((bytes: Uint8Array) => number),
  options: ChecksumOptions = {},
): Field<number, number, { filled: true }> {
  if (typeof crc !== "function") {
    throw new TypeError(`Cannot use ${show(crc)} as a CRC: call crc() first`);
  }
  const { as, extra, bits = (crc as Crc).width ?? (as && MAX_NUMBER_BITS) } =
    options;
  checkInteger("the bits of a checksum", bits, 1, MAX_NUMBER_BITS);
  if (extra !== undefined) checkFunctions({ extra });
  return declare(options, (site) => {
    const stored = as
      ? buildItem(as, site)
      : new Scalar(bits, integerCodec(bits, false), options, site);
    if (stored.size.step !== 0) throw new TypeError(`"as" needs a fixed width`);
    if (site.trims) {
      throw new TypeError(
        "a window cannot trim a checksum of the layout around it",
      );
    }
    return new Checksum(
      stored,
      new Summer(crc, bits, site.lsb, stored.size.min, stored.lsb ?? site.lsb),
      options,
      site,
    );
  });
}

class Checksum implements N.Node {
  readonly size: Size;
  readonly parts: N.Node[];
  readonly lsb: boolean;
  readonly sums = true;
  readonly skips = false;
  readonly checked = true;
  readonly observes: boolean | undefined;
  readonly #name: string;
  readonly #extra: Reference | undefined;
  /** The indexes of the first and last member covered, if they were named. */
  readonly #from: number | undefined;
  readonly #to: number | undefined;
  /** The index of the member after which it can be checked, if that is later. */
  readonly #last: number | undefined;

  constructor(
    readonly stored: N.Node,
    readonly summer: Summer,
    { from, to, extra }: ChecksumOptions,
    site: N.Site,
  ) {
    this.size = stored.size;
    this.parts = [stored];
    this.lsb = stored.lsb ?? site.lsb;
    this.#name = site.name;
    this.#extra = extra && new Reference(extra, "tag", site);
    this.observes = this.#extra?.observes;
    const first = from === undefined ? -1 : site.bound(from);
    if (first >= site.index) to ??= site.names.at(-1);
    const last = to === undefined ? -1 : site.bound(to);
    if (last >= 0 && last < first) {
      throw new RangeError(`"from" comes after "to"`);
    }
    if (first >= 0) this.#from = first;
    if (last >= 0) this.#to = last;
    if (last >= site.index) this.#last = last;
  }

  decode(decoder: N.Decoder, scope: N.Scope): unknown {
    const offset = decoder.position;
    const found = decoder.stored(this.stored, scope);
    const extra = this.#extraBytes(decoder, scope);
    const { end } = decoder;
    const run = () => {
      const compute = () =>
        this.#compute(decoder.bytes, scope, offset, end, extra);
      const expected = this.summer.isUsers ? decoder.once(compute) : compute();
      if (found !== expected) throw mismatch(expected, found);
    };
    if (this.#last === undefined) run();
    else {scope.waiting.push({
        name: this.#name,
        offset,
        last: this.#last,
        run,
      });}
    return found;
  }

  encode(encoder: N.Encoder, _: unknown, frame: N.Frame): void {
    const offset = encoder.claim(this.size.min, this.lsb);
    const run = (offset: number) => {
      const extra = this.#extraBytes(encoder, frame);
      const sum = this.#compute(encoder.bytes, frame, offset, Infinity, extra);
      encoder.fill(offset, this.stored, sum, frame);
    };
    frame.waiting.push({ name: this.#name, offset, run });
  }

  raw(bytes: Uint8Array, offset: number, bits: number): string | undefined {
    return this.stored.raw?.(bytes, offset, bits);
  }

  #extraBytes(caller: N.Decoder | N.Encoder, scope: N.Scope): Extra {
    if (!this.#extra) return;
    const extra = this.#extra.get(caller, scope);
    if (isExtra(extra)) return extra;
    throw new Fault(
      extra === undefined
        ? "its extra function has no bytes for this message"
        : `expected bytes from its extra function, got ${show(extra)}`,
    );
  }

  #compute(
    bytes: Uint8Array,
    scope: N.Scope,
    offset: number,
    end: number,
    extra: Extra,
  ): number {
    const [from, to] = this.#range(scope, offset);
    return this.summer.sum(bytes, from, to, offset, end, extra);
  }

  #range<T>({ start, bounds }: { start: T; bounds: T[] }, at: T): [T, T] {
    return [
      this.#from === undefined ? start : bounds[2 * this.#from]!,
      this.#to === undefined ? at : bounds[2 * this.#to + 1]!,
    ];
  }

  generateDecode(
    generator: N.DecoderGenerator,
    at: N.Place,
    block: N.Block,
  ): N.Result {
    const { end } = generator.context;
    const result = generator.stored(this.stored, at, block);
    const extra = this.#generateExtra(generator, block);
    const check = () =>
      generator.rejectIf(
        `${result[0]} !== ${
          this.#generateSum(generator, block, at, end, extra)
        }`,
      );
    if (this.#last === undefined) check();
    else this.#defer(generator, block, check);
    return result;
  }

  generateEncode(
    generator: N.EncoderGenerator,
    _: string,
    at: N.Place,
    block: N.Block,
  ) {
    this.#defer(generator, block, () => {
      const extra = this.#generateExtra(generator, block);
      const sum = this.#generateSum(generator, block, at, "Infinity", extra);
      generator.value(this.stored, sum, at, block);
    });
    return at.plus(this.size.min);
  }

  #defer({ source }: Generator, block: N.Block, generate: () => void): void {
    const { depth } = source;
    // The variables of one that is an item or a case are gone by then.
    block.waiting.push({
      last: this.#last,
      generate: () => source.depth === depth ? generate() : unsupported(),
    });
  }

  #generateExtra(generator: Generator, block: N.Block): string {
    const extra = this.#extra?.generate(generator, block);
    if (extra) generator.rejectIf(`!${generator.source.call(isExtra, extra)}`);
    return extra ?? "undefined";
  }

  #generateSum(
    generator: Generator,
    block: N.Block,
    at: N.Place,
    end: string,
    extra: string,
  ): string {
    const { source } = generator;
    const [from, to] = this.#range(block, at);
    const sum = source.method(
      this.summer,
      "sum",
      "bytes",
      from.bit,
      to.bit,
      at.bit,
      end,
      extra,
    );
    const { running, isUsers, isNarrow } = this.summer;
    if (isUsers) return generator.once(sum);
    if (!from.startsByte || !to.startsByte || !isNarrow) {
      return source.variable(sum);
    }
    // Calls that only this layout makes can be inlined.
    const isPlain = `${to.bit} <= Math.min(${at.bit}, ${end})`;
    const state = source.call(
      running!.add,
      source.constant(running!.initial),
      "bytes",
      from.index,
      to.index,
    );
    const all = this.#extra
      ? source.call(addExtra, source.constant(running), state, extra)
      : state;
    return source.variable(
      `${isPlain} ? ${source.call(running!.result, all)} : ${sum}`,
    );
  }
}
