/** Random layouts of windows, terminators and functions, with a model of their bits. */
import {
  type BitOrder,
  checksums,
  crc,
  type Field,
  field,
  layout,
  oneOf,
} from "@patchbay/core/bits";
import { bitsOf, bytesOf, fieldBits, ORDERS, zeros } from "../_model.ts";
import { LayoutMaker } from "./_random_layout.ts";

/** `input` is `value` without what `encode` fills in. */
export interface Sample {
  bits: number[];
  value: unknown;
  input: unknown;
}

interface Part {
  field: Field;
  sample(): Sample;
}

const SUMS = [...Object.values(checksums), crc("CRC-16/XMODEM"), crc("CRC-32")];

const plain = (bits: number[], value: unknown): Sample => ({
  bits,
  value,
  input: value,
});
const filled = (sample: Sample): Sample => ({ ...sample, input: undefined });

function join(members: Record<string, Sample>): Sample {
  const side = (key: "value" | "input") =>
    Object.fromEntries(
      Object.entries(members).map(([name, sample]) => [name, sample[key]])
        .filter(([, value]) => value !== undefined),
    );
  const bits = Object.values(members).flatMap(({ bits }) => bits);
  return { bits, value: side("value"), input: side("input") };
}

function list(items: Sample[]): Sample {
  return {
    bits: items.flatMap(({ bits }) => bits),
    value: items.map(({ value }) => value),
    input: items.map(({ input }) => input),
  };
}

export class ProtocolMaker {
  /** `wild` adds what the model does not follow: `at` and mixed orders. */
  constructor(
    readonly random: (bound: number) => number,
    readonly order: BitOrder,
    readonly wild: boolean,
  ) {}

  message(): { fields: Record<string, Field>; sample(): Sample } {
    const [a, b] = [this.#any(2), this.#any(2)];
    return {
      fields: { a: a.field, b: b.field },
      sample: () => join({ a: a.sample(), b: b.sample() }),
    };
  }

  #pick<T>(choices: T[]): T {
    return choices[this.random(choices.length)]!;
  }

  #any(depth: number): Part {
    const leaves = [
      () => this.#integer(),
      () => this.#varint(),
      () => this.#terminated(),
      () => this.#cString(),
      () => this.#custom(),
      () => this.#released(),
    ];
    const others = [
      () => this.#window(depth - 1),
      () => this.#window(depth - 1),
      () => this.#summed(depth - 1),
      () => this.#until(depth - 1),
      () => this.#functions(depth - 1),
      () => this.#mapped(depth - 1),
      () => this.#oneOf(depth - 1),
    ];
    return this.#pick(depth > 0 && this.random(4) > 0 ? others : leaves)();
  }

  #layout(fields: Record<string, Field>) {
    if (!this.wild || this.random(4) > 0) {
      return layout(fields, { bitOrder: this.order });
    }
    const overlay = field.uint(5, { at: this.random(40) });
    return layout({
      overlay,
      back: field.padding(0, { at: this.random(9) }),
      ...fields,
    }, {
      bitOrder: this.#pick([...ORDERS]),
    });
  }

  #uint(bits: number, value = this.random(2 ** bits)): Sample {
    return plain(fieldBits(BigInt(value), bits, this.order), value);
  }

  #bytes(bytes: number[], value: unknown): Sample {
    return plain(bitsOf(Uint8Array.from(bytes), this.order), value);
  }

  #letters(most: number): number[] {
    return zeros(this.random(most + 1)).map(() => 0x61 + this.random(26));
  }

  #integer(): Part {
    const bits = this.#pick([3, 8, 8, 16, 21]);
    // Zeros at the end are what a window trims.
    const sample = () => this.#uint(bits, this.random(2) ? 0 : undefined);
    return { field: field.uint(bits), sample };
  }

  #released(): Part {
    const { fields, emit } = new LayoutMaker(this.random, this.order, this.wild)
      .fields(this.random(2));
    return {
      field: layout(fields, { bitOrder: this.order }),
      sample() {
        const bits: number[] = [];
        return plain(bits, emit(bits, {}, 0));
      },
    };
  }

  #leb128(raw: bigint, value: unknown): Sample {
    const bytes = [];
    for (; raw > 127n; raw >>= 7n) bytes.push(Number(raw & 127n) | 128);
    return this.#bytes([...bytes, Number(raw)], value);
  }

  #varint(): Part {
    const zigzag = this.random(2) === 0;
    return {
      field: field.varint({ zigzag }),
      sample: () => {
        const size = BigInt(this.random(2 ** 20)) << 32n >>
          BigInt(this.random(53));
        const value = zigzag && this.random(2) ? -size : size;
        const raw = zigzag ? value << 1n ^ value >> 63n : value;
        return this.#leb128(raw, Number(value));
      },
    };
  }

  #terminated(): Part {
    const until = this.#pick([0, "\r\n", "##"]);
    const ending = until === 0
      ? [0]
      : [...new TextEncoder().encode(until as string)];
    const consume = this.random(2) === 0;
    const isText = this.random(2) === 0;
    const count = { until, consume, maxBytes: 6 };
    const data = isText
      ? field.text(count)
      : field.bytes(count, { copy: false });
    const after = field.bytes(consume ? 0 : ending.length);
    return {
      field: this.#layout({ data, after }),
      sample: () => {
        const bytes = this.#letters(6);
        const value = isText
          ? String.fromCharCode(...bytes)
          : Uint8Array.from(bytes);
        const left = consume ? [] : ending;
        return join({
          data: this.#bytes(consume ? [...bytes, ...ending] : bytes, value),
          after: this.#bytes(left, Uint8Array.from(left)),
        });
      },
    };
  }

  #cString(): Part {
    return {
      field: field.text(4, { endsAt: 0, encoding: "latin1" }),
      sample: () => {
        const codes = this.#letters(4).map((code) =>
          code + 0x20 * this.random(4)
        );
        return this.#bytes(
          [...codes, 0, 0, 0, 0].slice(0, 4),
          String.fromCharCode(...codes),
        );
      },
    };
  }

  /** A count in unary, whose bits are the same in either order. */
  #custom(): Part {
    const unary = field.custom({
      read(reader) {
        let count = 0;
        while (reader.readFlag()) count++;
        if (count > 9) throw new Error("too many");
        return count;
      },
      write(writer, count) {
        if (!(count <= 9)) throw new Error("too many");
        for (let i = count; i >= 0; i--) writer.writeFlag(i > 0);
      },
    });
    return {
      field: unary,
      sample: () => {
        const count = this.random(10);
        return plain([...zeros(count).fill(1), 0], count);
      },
    };
  }

  #mapped(depth: number): Part {
    const item = this.#any(depth);
    return {
      field: field.map(item.field, {
        decode: (value) => [value],
        encode: (value) => value[0],
      }),
      sample() {
        const { bits, value, input } = item.sample();
        return { bits, value: [value], input: [input] };
      },
    };
  }

  /** A field that counts bytes, and its bits for a count. */
  #counter(): [Field, (count: number) => Sample] {
    const flipped = field.map(field.uint(16), {
      decode: (raw) => raw ^ 0x11,
      encode: (n) => n ^ 0x11,
    });
    return this.#pick<[Field, (count: number) => Sample]>([
      [field.uint(12), (count) => this.#uint(12, count)],
      [
        field.uint(16, { offset: -2 }),
        (count) => plain(this.#uint(16, count + 2).bits, count),
      ],
      [field.varint(), (count) => this.#leb128(BigInt(count), count)],
      [flipped, (count) => plain(this.#uint(16, count ^ 0x11).bits, count)],
    ]);
  }

  #window(depth: number): Part {
    const hasRest = this.random(4) === 0;
    const item = hasRest ? this.#rest() : this.#any(depth);
    const style = this.#pick([
      "filled",
      "exact",
      "function",
      ...hasRest ? [] : ["trimmed", "roomy"],
    ]);
    const isGiven = style === "function" || style === "roomy";
    const [length, stored] = this.#counter();
    const body = field.sized(
      isGiven ? (fields) => fields.length : "length",
      item.field,
      {
        exact: style === "exact",
        ...style === "trimmed" && { short: "zeros", trim: 1 },
      },
    );
    return {
      field: this.#layout({ length, body }),
      sample: () => {
        const sample = item.sample();
        const bytes = [
          ...bytesOf(sample.bits, this.order),
          ...zeros(style === "roomy" ? 2 : 0),
        ];
        while (style === "trimmed" && bytes.length > 1 && bytes.at(-1) === 0) {
          bytes.pop();
        }
        const count = stored(bytes.length);
        return join({
          length: isGiven ? count : filled(count),
          body: { ...sample, bits: this.#bytes(bytes, undefined).bits },
        });
      },
    };
  }

  #rest(): Part {
    return {
      field: this.#layout({
        data: field.bytes({ rest: true }),
        end: field.uint(8),
      }),
      sample: () => {
        // Some are long enough for a varint of two bytes.
        const bytes = this.#letters(this.random(4) ? 4 : 200);
        return join({
          data: this.#bytes(bytes, Uint8Array.from(bytes)),
          end: this.#uint(8),
        });
      },
    };
  }

  #summed(depth: number): Part {
    const [a, b, c] = [this.#integer(), this.#any(depth), this.#integer()];
    const [from, to] = this.#pick([["a", "b"], ["b", "b"], ["a", "c"], [
      "b",
      "sum",
    ], ["c", "c"]]);
    const { width } = this.#pick(SUMS);
    const known = this.#pick(SUMS.filter((sum) => sum.width === width));
    const sum = this.random(3) ? known : (bytes: Uint8Array) => known(bytes);
    const extra = this.random(2)
      ? undefined
      : (fields: { a: number }) => [fields.a & 0xff, 7];
    const digits = field.map(field.text(8), {
      decode: (text) => Number(`0x${text}`),
      encode: (value) => value.toString(16).padStart(8, "0"),
    });
    const as = this.random(3) ? undefined : digits;
    // A CRC takes loose bits one by one, where the model fills their byte.
    const isCrc = SUMS.indexOf(known) >= SUMS.length - 2;
    const whole = ({ field: item, sample }: Part): Part =>
      !isCrc ? { field: item, sample } : {
        field: this.#layout({
          size: field.uint(16),
          item: field.sized("size", item),
        }),
        sample: () => {
          const item = sample();
          const bytes = bytesOf(item.bits, this.order);
          const size = filled(this.#uint(16, bytes.length));
          return join({
            size,
            item: { ...item, bits: bitsOf(bytes, this.order) },
          });
        },
      };
    const parts = { a: isCrc ? this.#byte() : a, b: whole(b), c: whole(c) };
    return {
      field: this.#layout({
        a: parts.a.field,
        b: parts.b.field,
        sum: field.checksum(sum, { from, to, extra, as, bits: width }),
        c: parts.c.field,
      }),
      sample: () => {
        const all = {
          a: parts.a.sample(),
          b: parts.b.sample(),
          sum: plain(zeros(as ? 64 : width), 0),
          c: parts.c.sample(),
        };
        const names = Object.keys(all);
        const covered = Object.values(all).slice(
          names.indexOf(from!),
          names.indexOf(to!) + 1,
        );
        const bytes = bytesOf(covered.flatMap(({ bits }) => bits), this.order);
        const value = known(
          Uint8Array.of(
            ...bytes,
            ...extra?.({ a: all.a.value as number }) ?? [],
          ),
        );
        const text = new TextEncoder().encode(
          value.toString(16).padStart(8, "0"),
        );
        all.sum = filled(
          as ? this.#bytes([...text], value) : this.#uint(width, value),
        );
        return join(all);
      },
    };
  }

  #byte(): Part {
    return { field: field.uint(8), sample: () => this.#uint(8) };
  }

  #until(depth: number): Part {
    const item = this.#any(depth);
    const link = layout({ last: field.uint(8), item: item.field }, {
      bitOrder: this.order,
    });
    return {
      field: field.array(link, { until: ({ last }) => last > 0 }),
      sample: () =>
        list(
          [...zeros(this.random(3)), 1].map((last) =>
            join({ last: this.#uint(8, last), item: item.sample() })
          ),
        ),
    };
  }

  /** The functions read a count that a later field works out, and a window. */
  #functions(depth: number): Part {
    const [item, byte] = [this.#any(depth), this.#byte()];
    const inner = this.#layout({
      items: field.array(byte.field, (_, outer) => outer.n + 1),
      maybe: field.optional((fields) => fields.items[0] > 99, item.field),
      chosen: field.variant((_, outer) => outer.n > 1 && outer.held > 99, {
        true: field.uint(3),
        false: field.uint(8),
      }),
    });
    return {
      field: this.#layout({
        n: field.uint(8),
        held: field.sized(1, byte.field),
        inner,
        counted: field.array(byte.field, "n"),
      }),
      sample: () => {
        const [n, held] = [this.random(4), byte.sample()];
        const items = zeros(n + 1).map(byte.sample);
        return join({
          n: filled(this.#uint(8, n)),
          held,
          inner: join({
            items: list(items),
            maybe: items[0]!.value as number > 99
              ? item.sample()
              : plain([], undefined),
            chosen: this.#uint(n > 1 && held.value as number > 99 ? 3 : 8),
          }),
          counted: list(zeros(n).map(byte.sample)),
        });
      },
    };
  }

  #oneOf(depth: number): Part {
    // The first two begin with the same byte in either order.
    const syncs = {
      x: 0x7e7e,
      y: this.order === "msb" ? 0x7e01 : 0x017e,
      z: 0x5555,
    };
    const cases = Object.entries(syncs).map(([kind, sync]) => ({
      kind,
      sync,
      item: this.#any(depth),
    }));
    return {
      field: oneOf(
        Object.fromEntries(
          cases.map((
            { kind, sync, item },
          ) => [
            kind,
            this.#layout({ sync: field.constant(16, sync), item: item.field }),
          ]),
        ),
      ),
      sample: () => {
        const { kind, sync, item } = this.#pick(cases);
        const value = join({
          sync: filled(this.#uint(16, sync)),
          item: item.sample(),
        });
        return join({ kind: plain([], kind), value });
      },
    };
  }
}
