import { checkFunctions } from "../buffer/_checks.ts";
import type { UserFunction } from "../interpreter/_fault.ts";
import type { Size } from "../interpreter/_size.ts";
import type * as N from "./_node.ts";
import { buildItem, declare } from "./_node.ts";
import type { TraitsAround } from "./_traits.ts";
import type { MapOptions } from "./options.ts";
import type { Decoded, Encodable, Field } from "./types.ts";

/**
 * A field or a layout whose value two functions convert. Write `decode` before
 * `encode`, so that the type is inferred.
 *
 * What the functions throw becomes a `LayoutError` with that `cause`.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { field, layout } from "@patchbay/core/bits";
 *
 * const bcd = field.map(field.uint(8), {
 *   decode: (raw) => (raw >> 4) * 10 + (raw & 15),
 *   encode: (value) => Math.floor(value / 10) << 4 | value % 10,
 * });
 * const Clock = layout({ minutes: bcd });
 * assertEquals(Clock.decode(Uint8Array.of(0x59)), { minutes: 59 });
 * ```
 *
 * @throws {TypeError} If `decode` or `encode` is not a function.
 */
export function map<Item extends Field, Value>(
  item: Item,
  options: MapOptions<Decoded<Item>, Value, Encodable<Item>>,
): Field<
  Value,
  Value,
  TraitsAround<Item> & (undefined extends Value ? { optional: true } : unknown)
> {
  checkFunctions({ decode: options?.decode, encode: options?.encode });
  return declare(options, (site) => new Mapped(buildItem(item, site), options));
}

class Mapped implements N.Node {
  readonly size: Size;
  readonly parts: N.Node[];
  readonly lsb: boolean | undefined;
  readonly uses: N.Use[];
  readonly checked: boolean | undefined;
  readonly mayBeAbsent = true;
  /** The function reads all of the value. */
  readonly skips = false;

  constructor(
    readonly item: N.Node,
    readonly functions: Record<"decode" | "encode", UserFunction>,
  ) {
    this.size = item.size;
    this.parts = [item];
    this.lsb = item.lsb;
    this.checked = item.checked;
    this.uses = item.uses?.includes("count") && !item.isConstant
      ? ["count", "flag", "tag"]
      : ["flag", "tag"];
  }

  firstBytes(): Uint8Array | undefined {
    return this.item.firstBytes?.();
  }

  decode(decoder: N.Decoder, scope: N.Scope): unknown {
    const value = decoder.stored(this.item, scope);
    return decoder.call(this.functions.decode, [value]);
  }

  encode(encoder: N.Encoder, value: unknown, frame: N.Frame): void {
    this.item.encode(
      encoder,
      encoder.call(this.functions.encode, [value]),
      frame,
    );
  }

  raw(bytes: Uint8Array, offset: number, bits: number): string | undefined {
    return this.item.raw?.(bytes, offset, bits);
  }

  generateDecode(
    generator: N.DecoderGenerator,
    at: N.Place,
    block: N.Block,
  ): N.Result {
    const [value, end] = generator.stored(this.item, at, block);
    return [generator.call(this.functions.decode, [value]), end];
  }

  generateEncode(
    generator: N.EncoderGenerator,
    value: string,
    at: N.Place,
    block: N.Block,
  ) {
    return generator.value(
      this.item,
      generator.call(this.functions.encode, [value]),
      at,
      block,
    );
  }
}
