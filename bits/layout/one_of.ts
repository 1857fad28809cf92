import { show } from "../../_internal/show.ts";
import { byteIndex } from "../buffer/_access.ts";
import type { Measure } from "../codegen/_generate_decoder.ts";
import { unsupported } from "../codegen/_source.ts";
import type * as N from "../fields/_node.ts";
import { holds } from "../fields/_node.ts";
import type { Decoded, Encodable } from "../fields/types.ts";
import { Fault } from "../interpreter/_fault.ts";
import type { Fields } from "../interpreter/_record.ts";
import { either, type Size } from "../interpreter/_size.ts";
import { checkName, naming } from "./_build.ts";
import { layoutOf, rootOf } from "./_methods.ts";
import { measurer, type Root } from "./_runner.ts";
import type { Layout, LayoutOptions } from "./types.ts";

/**
 * Declares a message that is any one of several layouts, told apart by their
 * own constants and checksums.
 *
 * The first case that {@linkcode Layout.measure} finds valid wins. While an
 * earlier case is incomplete, so is the message.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { field, layout, oneOf } from "@patchbay/core/bits";
 *
 * const Reply = oneOf({
 *   ack: layout({ code: field.constant(8, 0x06) }),
 *   nak: layout({ code: field.constant(8, 0x15), reason: field.uint(8) }),
 * });
 * const reply = Reply.decode(Uint8Array.of(0x15, 3));
 * assertEquals(reply.kind === "nak" && reply.value.reason, 3);
 * assertEquals(Reply.encode({ kind: "ack", value: {} }), Uint8Array.of(0x06));
 * ```
 *
 * @throws {TypeError} If there is no case, or one is not a layout.
 */
export function oneOf<Cases extends Record<string, Layout>>(
  cases: Cases,
  options: Pick<LayoutOptions, "compile"> = {},
): Layout<
  { [K in keyof Cases]: { kind: K; value: Decoded<Cases[K]> } }[keyof Cases],
  { [K in keyof Cases]: { kind: K; value: Encodable<Cases[K]> } }[keyof Cases]
> {
  const kinds = Object.keys(cases ?? {});
  if (kinds.length === 0) {
    throw new TypeError("Cannot declare a oneOf without a case");
  }
  const roots = kinds.map((kind) => {
    try {
      checkName(kind);
      return rootOf(cases[kind]);
    } catch (error) {
      throw naming(kind, error as Error);
    }
  });
  return layoutOf(new OneOf(kinds, roots), options.compile ?? true);
}

class OneOf implements Root {
  readonly size: Size;
  readonly lsb: boolean;
  readonly checked: boolean;
  /** The index of the case that `pick` last found. */
  picked = 0;
  readonly #firstBytes: (Uint8Array | undefined)[];
  /** By the first byte, the indexes of the cases that can begin with it. */
  readonly #candidates: number[][] = [];

  constructor(readonly kinds: string[], readonly parts: Root[]) {
    this.size = either(parts.map(({ size }) => size));
    this.lsb = parts[0]!.lsb;
    this.checked = parts.every(({ checked }) => checked);
    this.#firstBytes = parts.map((part) => part.firstBytes?.());
  }

  firstBytes(): Uint8Array | undefined {
    return this.#firstBytes.reduce((a, b) =>
      a && b && a.map((may, byte) => may | b[byte]!)
    );
  }

  /**
   * Measures the cases in turn. For a decoder, the only candidate wins without
   * that, since it can then say what is wrong with the message.
   */
  pick(
    measures: Measure[],
    bytes: Uint8Array,
    offset: number,
    end: number,
    inWindow: boolean,
    decodes: boolean,
  ): number {
    const hasByte = (offset & 7) === 0 && offset + 8 <= end;
    const first = hasByte ? bytes[byteIndex(offset)]! : 256;
    const candidates = this.#candidates[first] ??= this.#beginningWith(first);
    let needs = Infinity;
    for (const index of candidates) {
      const verdict = decodes && candidates.length === 1
        ? offset
        : measures[index]!(bytes, offset, end);
      if (verdict >= 0) {
        this.picked = index;
        // Any further byte may rule out the earlier case, and let this one win.
        return needs === Infinity ? verdict : -Math.max(verdict, 1);
      }
      if (verdict < 0 && !inWindow) needs = Math.min(needs, -verdict);
    }
    return needs === Infinity ? NaN : -needs;
  }

  #beginningWith(byte: number): number[] {
    return [...this.parts.keys()].filter((i) =>
      this.#firstBytes[i]?.[byte] !== 0
    );
  }

  decode(decoder: N.Decoder, outer?: N.Scope): Fields {
    const { bytes, position, end, inWindow } = decoder;
    const measures = this.parts.map((part) => () =>
      decoder.fork().measure(part, outer!)
    );
    const verdict = this.pick(
      measures,
      bytes,
      position,
      end,
      inWindow,
      !decoder.skipsWindows,
    );
    if (!(verdict >= 0)) {
      const fault = verdict < 0
        ? decoder.cutShort("a case needs more bits", -verdict)
        : new Fault(`it is none of ${this.kinds.map(show).join(", ")}`);
      throw Object.assign(fault, { bitOffset: position });
    }
    const kind = this.kinds[this.picked]!;
    return {
      kind,
      value: decoder.part(kind, this.parts[this.picked]!, outer!),
    };
  }

  encode(encoder: N.Encoder, message: unknown, outer?: N.Frame): void {
    if (typeof message !== "object" || message === null) {
      throw new Fault(`expected an object, got ${show(message)}`);
    }
    const { kind, value } = message as Fields;
    const part = this.parts[this.kinds.indexOf(kind as string)];
    if (!part) {
      const kinds = this.kinds.map(show).join(", ");
      throw new Fault(`its kind is ${show(kind)}, and not one of ${kinds}`);
    }
    encoder.part(kind as string, part, value, outer!);
  }

  generateDecode(
    generator: N.DecoderGenerator,
    at: N.Place,
    outer?: N.Block,
  ): N.Result {
    const { source, context } = generator;
    // Each case is measured by a function that knows nothing of what is around it.
    if (!at.aligned || generator.isShort || outer && holds(this, "observes")) {
      unsupported();
    }
    const measures = this.parts.map((part, index): Measure => (...input) =>
      (measures[index] = measurer(part, at.offset & 7, true))(...input)
    );
    const { end, inWindow, skipsWindows } = context;
    const verdict = source.variable(source.method(
      this,
      "pick",
      source.constant(measures),
      "bytes",
      at.bit,
      end,
      `${inWindow}`,
      `${!skipsWindows}`,
    ));
    generator.shortIf(`${verdict} < 0`, `-${verdict}`);
    generator.rejectIf(`!(${verdict} >= 0)`);
    if (skipsWindows && !context.isWanted) {
      return ["undefined", at.after(this.size, verdict, source)];
    }
    const index = source.variable(`${source.constant(this)}.picked`);
    const cases = this.parts.map((
      part,
      i,
    ): [string, Root] => [`${index} === ${i}`, part]);
    const [value, after] = generator.choice(this.size, at, cases, outer);
    const kind = `${source.constant(this.kinds)}[${index}]`;
    return [source.variable(`{ kind: ${kind}, value: ${value} }`), after];
  }

  generateEncode(
    generator: N.EncoderGenerator,
    message: string,
    at: N.Place,
    outer?: N.Block,
  ) {
    const { source } = generator;
    source.giveUpIf(`typeof ${message} !== "object" || ${message} === null`);
    const kind = source.variable(`${message}.kind`);
    const value = source.variable(`${message}.value`);
    const cases = this.parts.map((part, i): [string, Root] => [
      `${kind} === ${source.constant(this.kinds[i])}`,
      part,
    ]);
    const visit = (part: Root) => generator.value(part, value, at, outer);
    return generator.branches(this.size, at, cases, visit);
  }
}
