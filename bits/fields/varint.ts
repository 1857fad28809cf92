import { checkBooleans } from "../../_internal/checks.ts";
import { plural, show } from "../../_internal/show.ts";
import { readUint } from "../buffer/_access.ts";
import { checkInteger } from "../buffer/_checks.ts";
import { Fault } from "../interpreter/_fault.ts";
import type * as N from "./_node.ts";
import { declare, isLsb } from "./_node.ts";
import { Delimited } from "./_units.ts";
import type { VarintOptions } from "./options.ts";
import type { Field } from "./types.ts";

/**
 * An integer in as few bytes as it needs (LEB128), as in MQTT and Protocol
 * Buffers. Each byte holds 7 bits, lowest first, and says whether more follow.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { field, layout } from "@patchbay/core/bits";
 *
 * const Length = layout({ length: field.varint({ maxBytes: 4 }) });
 * assertEquals(Length.encode({ length: 321 }), Uint8Array.of(0xc1, 0x02));
 * ```
 *
 * @throws {RangeError} If `maxBytes` is not from 1 to 10.
 */
export function varint(options: VarintOptions = {}): Field<number> {
  const { maxBytes = 8, zigzag = false } = options;
  checkInteger("maxBytes", maxBytes, 1, 10);
  checkBooleans({ zigzag });
  return declare(
    options,
    (site) => new Varint(maxBytes, zigzag, isLsb(options, site)),
  );
}

class Varint extends Delimited {
  readonly size = { min: 8, step: 8, greedy: false };
  readonly uses: N.Use[] = ["count", "flag", "tag"];
  protected readonly lacks = "needs another byte";
  protected readonly excess: string;

  constructor(
    readonly maxBytes: number,
    readonly zigzag: boolean,
    readonly lsb: boolean,
  ) {
    super();
    this.excess = `it is longer than ${plural(maxBytes, "byte")}`;
  }

  tagValue(key: string): unknown {
    const value = Number(key);
    if (String(value) === key && this.#holds(value)) return value;
  }

  width(bytes: Uint8Array, offset: number, end: number): number {
    for (let bits = 8; bits <= this.maxBytes * 8; bits += 8) {
      if (offset + bits > end) return -1 - bits;
      if (readUint(bytes, offset + bits - 8, 8, this.lsb) < 0x80) return bits;
    }
    return NaN;
  }

  read(bytes: Uint8Array, offset: number, bits: number): number {
    // Halving each part drops a zigzag's sign without leaving the safe range.
    let worth = this.zigzag ? 0.5 : 1;
    let value = 0;
    for (let done = 0; done < bits; done += 8, worth *= 128) {
      value += Math.floor(
        (readUint(bytes, offset + done, 8, this.lsb) & 0x7f) * worth,
      );
    }
    if (this.zigzag && readUint(bytes, offset, 8, this.lsb) & 1) {
      value = -1 - value;
    }
    if (Number.isSafeInteger(value)) return value;
    throw new Fault("it has more than 53 bits");
  }

  toUnits(value: unknown): number[] {
    if (!this.#holds(value)) {
      const integer = this.zigzag
        ? "a safe integer"
        : "a safe integer of at least 0";
      throw new Fault(`expected ${integer}, got ${show(value)}`);
    }
    const base = this.zigzag ? 64 : 128;
    let rest = value < 0 ? -1 - value : value;
    const units = [this.zigzag ? rest % base * 2 + +(value < 0) : rest % base];
    for (
      rest = Math.floor(rest / base);
      rest > 0;
      rest = Math.floor(rest / 128)
    ) {
      units[units.length - 1]! |= 0x80;
      units.push(rest % 128);
    }
    if (units.length <= this.maxBytes) return units;
    throw new Fault(
      `${value} does not fit in ${plural(this.maxBytes, "byte")}`,
    );
  }

  #holds(value: unknown): value is number {
    return Number.isSafeInteger(value) && (this.zigzag || value as number >= 0);
  }
}
