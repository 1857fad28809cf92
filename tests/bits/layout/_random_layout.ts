/** Random layouts, each with a model that makes values and their exact bits. */
import { type BitOrder, crc, type Field, field } from "@patchbay/core/bits";
import { layout } from "@patchbay/core/bits";
import { bitsOf, bytesOf, fieldBits, ORDERS } from "../_model.ts";
import { zeros } from "../_model.ts";

type Values = Record<string, unknown>;

/** Appends a random value's bits, and returns the value. */
type Emit = (bits: number[], earlier: Values, start: number) => unknown;

export interface Specimen {
  field: Field;
  emit: Emit;
}

const SUM = crc("CRC-16/XMODEM");

export class LayoutMaker {
  readonly #random: (bound: number) => number;
  readonly #order: BitOrder;
  /** Adds what the model does not follow: `at`, mixed orders and `rest`. */
  readonly #wild: boolean;

  constructor(
    random: (bound: number) => number,
    order: BitOrder,
    wild: boolean,
  ) {
    this.#random = random;
    this.#order = order;
    this.#wild = wild;
  }

  fields(depth: number): { fields: Record<string, Field>; emit: Emit } {
    // `n` counts, `tag` and `on` select, and the others may depend on them.
    const members: Record<string, Specimen> = {
      n: this.#small(2 + this.#random(7), 4),
      tag: this.#small(2, 4),
      on: this.#flag({}),
    };
    for (let i = this.#random(6); i > 0; i--) {
      members[`f${i}`] = this.#any(depth, this.#placement());
    }
    if (this.#wild && depth === 2 && this.#random(3) === 0) {
      members.rest = this.#repeated(1, {}, { rest: true });
    }
    if (this.#random(3) === 0) members.sum = this.#checksum();
    const entries = Object.entries(members);
    return {
      fields: Object.fromEntries(
        entries.map(([name, { field }]) => [name, field]),
      ),
      emit(bits) {
        const start = bits.length;
        const values: Values = {};
        for (const [name, { emit }] of entries) {
          const value = emit(bits, values, start);
          if (value !== undefined) values[name] = value;
        }
        return values;
      },
    };
  }

  #placement(): object {
    if (!this.#wild || this.#random(3) > 0) return {};
    return { at: this.#random(80), bitOrder: ORDERS[this.#random(2)] };
  }

  #any(depth: number, place: object): Specimen {
    const makers = [
      () => this.#integer(place),
      () => this.#integer(place),
      () => this.#float(place),
      () => this.#flag(place),
      () => this.#marker(place),
      () => this.#repeated(depth, place),
      () => this.#variant(depth, place),
      () => this.#optional(depth, place),
      () => this.#nested(depth),
    ];
    return makers[this.#random(depth > 0 ? makers.length : 5)]!();
  }

  /** A field of `width` bits whose value is `convert` of random raw bits. */
  #scalar(
    field: Field,
    width: number,
    convert: (raw: bigint) => unknown,
    swapped = false,
  ) {
    const emit: Emit = (bits) => {
      const digits = zeros(width).map(() => this.#random(2)).join("");
      const raw = BigInt(`0b0${digits}`);
      const stored = fieldBits(raw, width, this.#order);
      const reversed = bytesOf(stored, this.#order).reverse();
      bits.push(...swapped ? bitsOf(reversed, this.#order) : stored);
      return convert(raw);
    };
    return { field, emit };
  }

  /** A field of `width` bits, for which `choose` picks the bits and the value. */
  #chosen(
    field: Field,
    width: number,
    choose: () => [raw: bigint, value: unknown],
  ) {
    const emit: Emit = (bits) => {
      const [raw, value] = choose();
      bits.push(...fieldBits(raw, width, this.#order));
      return value;
    };
    return { field, emit };
  }

  #small(width: number, bound: number): Specimen {
    return this.#chosen(field.uint(width), width, () => {
      const value = this.#random(bound);
      return [BigInt(value), value];
    });
  }

  #integer(place: object): Specimen {
    const swapped = this.#random(4) === 0;
    const width = swapped
      ? 8 + 8 * this.#random(9)
      : 1 + this.#random(this.#random(2) ? 33 : 80);
    const other = this.#order === "msb" ? "little" : "big";
    const options = {
      ...place,
      byteOrder: swapped ? other : undefined,
    } as const;
    const signed = this.#random(2) === 0;
    const integer = (raw: bigint) => signed ? BigInt.asIntN(width, raw) : raw;
    if (width > 53 || this.#random(8) === 0) {
      const big = (signed ? field.bigInt : field.bigUint)(width, options);
      return this.#scalar(big, width, integer, swapped);
    }
    const scaling = width < 40 && this.#random(3) === 0
      ? { scale: 0.1, offset: -7 }
      : undefined;
    const all = { ...options, ...scaling };
    const made = signed ? field.int(width, all) : field.uint(width, all);
    const { scale, offset } = scaling ?? { scale: 1, offset: 0 };
    return this.#scalar(
      made,
      width,
      (raw) => Number(integer(raw)) * scale + offset,
      swapped,
    );
  }

  #float(place: object): Specimen {
    const width = ([16, 32, 64] as const)[this.#random(3)]!;
    return this.#chosen(field.float(width, place), width, () => {
      const view = new DataView(new ArrayBuffer(8));
      view[`setFloat${width}`](0, (this.#random(2 ** 20) - 2 ** 19) / 777);
      const raw = view.getBigUint64(0) >> BigInt(64 - width);
      return [raw, view[`getFloat${width}`](0)];
    });
  }

  #flag(place: object): Specimen {
    return this.#scalar(field.flag(place), 1, (raw) => raw === 1n);
  }

  #marker(place: object): Specimen {
    const width = 1 + this.#random(9);
    switch (this.#random(3)) {
      case 0:
        return this.#chosen(
          field.padding(width, place),
          width,
          () => [0n, undefined],
        );
      case 1:
        return this.#chosen(
          field.constant(width, 1, place),
          width,
          () => [1n, 1],
        );
      default: {
        const named = field.enumeration(2, { zero: 0, one: 1 }, place);
        return this.#scalar(
          named,
          2,
          (raw) => ["zero", "one", 2, 3][Number(raw)],
        );
      }
    }
  }

  #repeated(depth: number, place: object, rest?: { rest: true }): Specimen {
    const count = rest ?? (this.#random(2) ? "n" : this.#random(4));
    const repeat = (
      made: Field,
      item: Specimen,
      join: (items: unknown[]) => unknown,
    ) => {
      const emit: Emit = (bits, earlier, start) => {
        const length = (count === "n" ? earlier.n : count) as number;
        return join(
          Array.from({ length }, () => item.emit(bits, earlier, start)),
        );
      };
      return { field: made, emit };
    };
    const kind = this.#random(5);
    if (kind === 0) {
      const join = (items: unknown[]) => Uint8Array.from(items as number[]);
      return repeat(field.bytes(count, place), this.#small(8, 256), join);
    }
    if (kind === 1) {
      const unit = 6 + this.#random(3);
      const encoding = (["ais", "ascii7", "utf-8"] as const)[unit - 6];
      const text = field.text(count, { ...place, encoding });
      const digit = this.#chosen(text, unit, () => {
        const value = this.#random(10);
        return [BigInt(48 + value), value];
      });
      return repeat(text, digit, (items) => items.join(""));
    }
    // The model's input may end where more items of no width would be refused.
    const item = this.#wild ? this.#any(depth - 1, {}) : this.#solid(depth);
    return repeat(
      field.array(item.field, count, place),
      item,
      (items) => items,
    );
  }

  #solid(depth: number): Specimen {
    return this.#random(2) ? this.#nested(depth) : this.#any(0, {});
  }

  #variant(depth: number, place: object): Specimen {
    const cases = [0, 1, 2].map(() => this.#any(depth - 1, {}));
    const [zero, one, otherwise] = cases.map((item) => item.field);
    const options = this.#wild && this.#random(2)
      ? place
      : { ...place, otherwise };
    return {
      field: field.variant("tag", { 0: zero!, 1: one! }, options),
      emit: (bits, earlier, start) =>
        cases[Math.min(earlier.tag as number, 2)]!.emit(bits, earlier, start),
    };
  }

  #optional(depth: number, place: object): Specimen {
    const item = this.#wild && this.#random(6) === 0
      ? this.#checksum()
      : this.#any(depth - 1, {});
    return {
      field: field.optional("on", item.field, place),
      emit: (bits, earlier, start) =>
        earlier.on ? item.emit(bits, earlier, start) : undefined,
    };
  }

  #nested(depth: number): Specimen {
    const { fields, emit } = this.fields(depth - 1);
    return { field: layout(fields, { bitOrder: this.#order }), emit };
  }

  #checksum(): Specimen {
    // Wrapped, it sees the covered bits as bytes, which is easy to model.
    const made = field.checksum(
      (bytes) => this.#wild ? SUM(bytes) & 1 : SUM(bytes),
      {
        bits: this.#wild ? 1 : 16,
      },
    );
    const emit: Emit = (bits, _, start) => {
      const sum = SUM(bytesOf(bits.slice(start), this.#order));
      bits.push(...fieldBits(BigInt(sum), 16, this.#order));
      return sum;
    };
    return { field: made, emit };
  }
}
