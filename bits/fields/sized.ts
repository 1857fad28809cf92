import { checkBooleans } from "../../_internal/checks.ts";
import { plural } from "../../_internal/show.ts";
import { byteCount, readUint } from "../buffer/_access.ts";
import { checkChoice, checkInteger } from "../buffer/_checks.ts";
import { MAX_ZEROS } from "../interpreter/_decoder.ts";
import { Fault } from "../interpreter/_fault.ts";
import { Lazy } from "../interpreter/_record.ts";
import { fixed, repeat, type Size } from "../interpreter/_size.ts";
import { checkCount, Count } from "./_references.ts";
import type * as N from "./_node.ts";
import { buildItem, declare, holds } from "./_node.ts";
import type { KeptTraits, TraitsAround } from "./_traits.ts";
import { Padding } from "./_units.ts";
import type { CountFunction, FieldCount, SizedOptions } from "./options.ts";
import type { Decoded, Encodable, Field } from "./types.ts";

/**
 * A field or a layout inside a window of `count` bytes. A `rest` in it ends
 * with the window, and bytes that it leaves are skipped.
 *
 * `encode` fills in a count field, and fills any other window with zeros.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { field, layout } from "@patchbay/core/bits";
 *
 * const Record = layout({
 *   type: field.uint(8),
 *   length: field.uint(8),
 *   body: field.sized("length", field.variant("type", {
 *     1: field.uint(16),
 *     2: field.text({ rest: true }),
 *   })),
 * });
 * assertEquals(Record.encode({ type: 1, body: 42 }), Uint8Array.of(1, 2, 0, 42));
 * ```
 *
 * @throws {RangeError} If a numeric count or `trim` is not a whole number.
 */
export function sized<
  const C extends FieldCount | CountFunction,
  Item extends Field,
>(
  count: C,
  item: Item,
  options: SizedOptions = {},
): Field<
  Decoded<Item>,
  Encodable<Item>,
  TraitsAround<Item, C> & KeptTraits<Item>
> {
  checkCount(count);
  const { exact = false, short, trim } = options;
  checkBooleans({ exact });
  if (short !== undefined) checkChoice("short", short, ["zeros"]);
  if (trim !== undefined) checkInteger("trim", trim);
  return declare(options, (site) => {
    const node = buildItem(
      item,
      trim === undefined ? site : { ...site, trims: true },
    );
    return new Window(new Count(count, site), node, site.lsb, {
      exact,
      short,
      trim,
    });
  });
}

class Window implements N.Node {
  readonly size: Size;
  readonly parts: N.Node[];
  readonly mayBeAbsent: boolean | undefined;
  readonly checked: boolean | undefined;
  readonly observes: boolean | undefined;
  readonly skips: boolean;
  /** Whether `measure` looks inside. */
  readonly #isEntered: boolean;

  constructor(
    readonly count: Count,
    readonly item: N.Node,
    readonly lsb: boolean,
    readonly options: SizedOptions,
  ) {
    this.size = repeat(fixed(8), count);
    this.parts = [item];
    this.mayBeAbsent = item.mayBeAbsent;
    this.checked = item.checked;
    this.observes = count.reference?.observes;
    this.#isEntered = holds(item, "sums");
    this.skips = !this.#isEntered || holds(item, "skips");
  }

  decode(decoder: N.Decoder, scope: N.Scope): unknown {
    const start = decoder.take(this.count.read(decoder, scope, 8) * 8);
    if (!decoder.skipsWindows || this.#isEntered) {
      return this.#enter(decoder, start, scope);
    }
    const later = decoder.fork();
    return new Lazy(() => this.#enter(later, start, scope));
  }

  /** Decodes the window from `start` up to the decoder's position. */
  #enter(decoder: N.Decoder, start: number, scope: N.Scope): unknown {
    const { position: stop, end, limit, inWindow, tail } = decoder;
    decoder.position = start;
    decoder.end = Math.min(stop, end);
    decoder.limit = this.options.short ? stop + decoder.zeros : stop;
    decoder.inWindow = true;
    decoder.tail = 0;
    const value = decoder.value(this.item, scope);
    const left = stop - decoder.position;
    if (left >= 8 && this.options.exact) {
      throw new Fault(
        `it leaves ${
          plural(Math.floor(left / 8), "byte")
        } of its window unread`,
      );
    }
    if (left > 0) decoder.value(new Padding(fixed(left), this.lsb), scope);
    else decoder.zeros = Math.max(decoder.zeros + left, 0);
    Object.assign(decoder, { position: stop, end, limit, inWindow, tail });
    return value;
  }

  encode(encoder: N.Encoder, value: unknown, frame: N.Frame): void {
    const start = encoder.take(0);
    this.item.encode(encoder, value, frame);
    encoder.take(-(encoder.position - start) & 7);
    const size = this.sizeOf(encoder.bytes, start, encoder.position);
    const room = this.count.settle(size, encoder, frame);
    const { exact } = this.options;
    if (size > room || exact && byteCount(encoder.position - start) < room) {
      throw this.count.mismatch(size, exact ? room : `at most ${room}`);
    }
    encoder.seek(start);
    encoder.claim(room * 8, this.lsb);
  }

  /** The bytes that an encoded item needs, after any `trim`. */
  sizeOf(bytes: Uint8Array, start: number, end: number): number {
    let size = byteCount(end - start);
    const least = Math.max(this.options.trim ?? size, size - MAX_ZEROS / 8);
    while (
      size > least && readUint(bytes, start + size * 8 - 8, 8, this.lsb) === 0
    ) size--;
    return size;
  }

  generateDecode(
    generator: N.DecoderGenerator,
    place: N.Place,
    block: N.Block,
  ): N.Result {
    const { source, context, zeros, isShort } = generator;
    const { exact, short } = this.options;
    const count = this.count.generateRead(generator, place, block, 8);
    const [at, after] = generator.take(place, this.size, `${count} * 8`);
    if (context.skipsWindows && !this.#isEntered) return ["undefined", after];

    const stop = source.variable(after.bit);
    const end = isShort
      ? source.variable(`Math.min(${stop}, ${context.end})`)
      : stop;
    const limit = short ? source.variable(`${stop} + ${zeros}`) : stop;
    const hasIndex = end !== limit && at.startsByte &&
      (!isShort || context.endIndex);
    const endIndex = hasIndex
      ? source.variable(source.call(byteCount, end))
      : undefined;
    const [value, reached] = generator.with(
      { end, limit, endIndex, inWindow: true, tail: "0" },
      () => generator.value(this.item, at.unsecured, block),
    );
    const left = `(${stop} - ${reached.bit})`;
    if (exact) generator.rejectIf(`${left} >= 8`);
    if (short) {
      source.add(
        `if (${left} < 0) ${zeros} = Math.max(${zeros} + ${left}, 0);`,
      );
    }
    return [value, after];
  }

  generateEncode(
    generator: N.EncoderGenerator,
    value: string,
    at: N.Place,
    block: N.Block,
  ) {
    const { source } = generator;
    generator.claim(at, this.lsb);
    const reached = generator.value(this.item, value, at, block);
    const used = source.variable(
      source.call(byteCount, `${reached.bit} - ${at.bit}`),
    );
    generator.guard(`${at.bit} + ${used} * 8`);
    const size = source.variable(
      source.method(this, "sizeOf", "bytes", at.bit, reached.bit),
    );
    const room = this.count.generateSettle(size, generator, block);
    source.giveUpIf(`${size} > ${room}`);
    if (this.options.exact) source.giveUpIf(`${used} < ${room}`);
    const end = `${at.bit} + ${room} * 8`;
    generator.guard(end);
    return at.after(this.size, end, source);
  }
}
