import { checkInteger } from "../buffer/_checks.ts";
import { fixed, type Size } from "../interpreter/_size.ts";
import type * as N from "./_node.ts";
import { declare } from "./_node.ts";
import { rawUnits } from "./_units.ts";
import type { PlacementOptions } from "./options.ts";
import type { Field } from "./types.ts";

/**
 * Bits that `decode` skips and `encode` leaves zero. The value has no such key.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { field, layout } from "@patchbay/core/bits";
 *
 * const Low = layout({ spare: field.padding(4), low: field.uint(4) });
 * assertEquals(Low.decode(Uint8Array.of(0xf3)), { low: 3 });
 * ```
 *
 * @throws {RangeError} If `bits` is not a whole number.
 */
export function padding(
  bits: number,
  options: PlacementOptions = {},
): Field<undefined, undefined, { padding: true }> {
  const size = fixed(checkInteger("bits", bits));
  return declare(options, ({ lsb }) => new Padding(size, lsb));
}

export class Padding implements N.Node {
  readonly mayBeAbsent = true;
  readonly isFlat = true;

  constructor(readonly size: Size, readonly lsb: boolean) {}

  decode(decoder: N.Decoder): void {
    decoder.take(this.size.min);
  }

  encode(encoder: N.Encoder): void {
    encoder.take(this.size.min);
  }

  raw(bytes: Uint8Array, offset: number, bits: number): string {
    return rawUnits(bytes, offset, bits, this.lsb);
  }

  generateDecode(generator: N.DecoderGenerator, at: N.Place): N.Result {
    const { min } = this.size;
    return ["undefined", generator.secure(at, min).plus(min)];
  }

  generateEncode(_: unknown, _value: string, at: N.Place): N.Place {
    return at.plus(this.size.min);
  }
}
