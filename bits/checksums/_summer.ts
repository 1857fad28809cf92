/** Sums the part of a message that a checksum field covers, where it lies. */
import { concat } from "../../_internal/bytes.ts";
import { plural, show } from "../../_internal/show.ts";
import { byteCount, byteIndex, readUint } from "../buffer/_access.ts";
import { checkBytes, fits, isBytes } from "../buffer/_checks.ts";
import { copyBits, zeroBits } from "../buffer/_ranges.ts";
import { Fault } from "../interpreter/_fault.ts";

/** A function that computes one CRC, or another checksum. */
export interface Crc {
  /**
   * Returns the checksum of all the bytes.
   *
   * @throws {TypeError} If they are not a `Uint8Array`.
   */
  (bytes: Uint8Array): number;
  /** The number of bits in the result. */
  readonly width: number;
}

/** A sum whose state is one 32-bit integer. */
export interface RunningSum {
  initial: number;
  add(state: number, bytes: Uint8Array, start: number, end: number): number;
  /** Only a CRC can take less than a byte. */
  addBit?(state: number, bit: number): number;
  result(state: number): number;
}

export const runningSums: WeakMap<object, RunningSum> = new WeakMap();

export function checksumOf(width: number, sum: RunningSum): Crc {
  const compute = (bytes: Uint8Array) => {
    checkBytes("the input of a checksum", bytes);
    return sum.result(sum.add(sum.initial, bytes, 0, bytes.length));
  };
  runningSums.set(compute, sum);
  return Object.assign(compute, { width });
}

/** Bytes that are covered after the message's own. */
export type Extra = Uint8Array | number[] | undefined;

export function isExtra(extra: unknown): extra is NonNullable<Extra> {
  if (!Array.isArray(extra)) return isBytes(extra);
  for (let i = 0; i < extra.length; i++) {
    if (typeof extra[i] !== "number" || (extra[i] & 0xff) !== extra[i]) {
      return false;
    }
  }
  return true;
}

/** Passes on single bytes, so that a sum's loop sees only one kind of array. */
const single = new Uint8Array(1);

export class Summer {
  readonly running: RunningSum | undefined;
  /** Whether every result fits. */
  readonly isNarrow: boolean;

  constructor(
    readonly compute: (bytes: Uint8Array) => number,
    /** The most bits that the result may have. */
    readonly width: number,
    /** The bit order of the layout. */
    readonly lsb: boolean,
    // The bits that store the checksum, and their order.
    readonly ownBits: number,
    readonly ownLsb: boolean,
  ) {
    this.running = runningSums.get(compute);
    this.isNarrow = !!this.running && (compute as Crc).width <= width;
  }

  get isUsers(): boolean {
    return !this.running;
  }

  /** The checksum's own bits at `own` count as zero, as do those from `end` on. */
  sum(
    bytes: Uint8Array,
    from: number,
    to: number,
    own: number,
    end: number,
    extra: Extra,
  ): number {
    const isInside = own < to && own + this.ownBits > from;
    const isPlain = !isInside ||
      ((own | this.ownBits) & 7) === 0 && own >= from &&
        own + this.ownBits <= to;
    const sum = this.running && ((from | to) & 7) === 0 && to <= end && isPlain
      ? this.#inPlace(
        bytes,
        byteIndex(from),
        byteIndex(to),
        isInside ? byteIndex(own) : -1,
        extra,
      )
      : this.#ofCopy(
        bytes,
        from,
        Math.max(to - from, 0),
        own - from,
        end - from,
        extra,
      );
    if (fits(sum, this.width, false)) return sum;
    throw new Fault(
      `the function's result ${show(sum)} does not fit its ${
        plural(this.width, "bit")
      } ` +
        `(return an integer, masked with 0x${
          (2 ** this.width - 1).toString(16)
        })`,
    );
  }

  #inPlace(
    bytes: Uint8Array,
    start: number,
    end: number,
    own: number,
    extra: Extra,
  ): number {
    const running = this.running!;
    let state = running.add(running.initial, bytes, start, own < 0 ? end : own);
    if (own >= 0) {
      for (let i = 0; i < this.ownBits; i += 8) {
        state = addByte(running, state, 0);
      }
      state = running.add(state, bytes, own + this.ownBits / 8, end);
    }
    return running.result(addExtra(running, state, extra));
  }

  /** `own` and `there` count from `offset`. */
  #ofCopy(
    bytes: Uint8Array,
    offset: number,
    bits: number,
    own: number,
    there: number,
    extra: Extra,
  ): number {
    const { lsb } = this;
    const running = this.running;
    const copy = new Uint8Array(byteCount(bits));
    if (there > 0) copyBits(bytes, offset, copy, 0, Math.min(bits, there), lsb);
    const first = Math.max(own, 0);
    const inside = Math.min(own + this.ownBits, bits) - first;
    if (inside > 0) zeroBits(copy, first, inside, this.ownLsb);
    const { compute } = this;
    if (!running) {
      return compute(extra ? concat([copy, Uint8Array.from(extra)]) : copy);
    }
    const whole = running.addBit ? byteIndex(bits) : copy.length;
    let state = running.add(running.initial, copy, 0, whole);
    for (let bit = whole * 8; bit < bits; bit++) {
      state = running.addBit!(state, readUint(copy, bit, 1, lsb));
    }
    return running.result(addExtra(running, state, extra));
  }
}

function addByte(running: RunningSum, state: number, byte: number): number {
  single[0] = byte;
  return running.add(state, single, 0, 1);
}

export function addExtra(
  running: RunningSum,
  state: number,
  extra: Extra,
): number {
  for (let i = 0; extra && i < extra.length; i++) {
    state = addByte(running, state, extra[i]!);
  }
  return state;
}
