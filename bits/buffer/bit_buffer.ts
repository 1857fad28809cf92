import { Signal, type SignalSource } from "../../signals/mod.ts";
import {
  byteCount,
  readBigUint,
  readUint,
  toSigned,
  writeBigUint,
  writeUint,
} from "./_access.ts";
import {
  checkBitOrder,
  checkBytes,
  checkChoice,
  checkInteger,
  fits,
  fitsBig,
  MAX_NUMBER_BITS,
  misfit,
  overrun,
  tooLarge,
} from "./_checks.ts";
import {
  checkFloatBits,
  floatFromBits,
  floatToBits,
  overflows,
} from "./_float.ts";
import { Memory } from "./_memory.ts";
import { extractBits, mayOverlap, moveBits, zeroBits } from "./_ranges.ts";
import { plural, show } from "../../_internal/show.ts";
import { Words } from "./_words.ts";
import type { BitOrder } from "./bit_order.ts";

/** Options for {@linkcode BitBuffer}. */
export interface BitBufferOptions {
  /**
   * `false` works on the caller's memory, which never grows.
   *
   * @default {true}
   */
  copy?: boolean;
  /**
   * With `"dynamic"`, a write past the end grows the buffer.
   *
   * @default {"dynamic"}
   */
  growth?: "dynamic" | "fixed";
  /**
   * The largest size in bytes, or `Infinity`.
   *
   * @default {256 * 2 ** 20}
   */
  maxSize?: number;
  /**
   * How bits are numbered.
   *
   * @default {"msb"}
   */
  bitOrder?: BitOrder;
}

/** Options for {@linkcode BitBuffer.pack}. */
export interface PackOptions {
  /** Where the field starts in the buffer. */
  offset: number;
  /** How many bits to take from the source. */
  bits: number;
  /**
   * The width of the field, whose high bits become zero.
   *
   * @default {bits}
   */
  width?: number;
  /**
   * The end of the source to take from.
   *
   * @default its low-order end
   */
  from?: "start" | "end";
}

/** Options for {@linkcode BitBuffer.unpack}. */
export interface UnpackOptions {
  /** Where the bits start in the buffer. */
  offset: number;
  /** How many bits to copy. */
  bits: number;
  /**
   * The end of the target to put them at.
   *
   * @default its low-order end
   */
  to?: "start" | "end";
}

const DEFAULT_MAX_SIZE = 256 * 2 ** 20;

// What an operation changed, as flags.
const DATA = 1;
const SIZE = 2;
const LOCATION = 4;

/**
 * Bytes that are read and written as fields of any width at any bit offset.
 *
 * A read past the end, a write that cannot grow the buffer, and a value that
 * does not fit its field throw `RangeError` and change nothing. An operation
 * emits each signal at most once, after the change is complete.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { BitBuffer } from "@patchbay/core/bits";
 *
 * const buffer = new BitBuffer();
 * buffer.setUint(4, 8, 0xab);
 * assertEquals(buffer.data, Uint8Array.of(0x0a, 0xb0));
 * assertEquals(buffer.getInt(4, 4), -6);
 * ```
 */
export class BitBuffer {
  #memory: Memory;
  readonly #words = new Words();
  #lsb = false;
  #growth: "dynamic" | "fixed" = "dynamic";
  #maxSize: number;
  // Made on first use: most buffers are never watched.
  #onDataChanged: Signal | undefined;
  #onSizeChanged: Signal | undefined;
  #onLocationChanged: Signal | undefined;

  /**
   * Makes a buffer of `init` zero bytes, or from the bytes in `init`.
   *
   * @throws {RangeError} If the size is over `maxSize`, or an option is not valid.
   */
  constructor(init: number | Uint8Array = 0, options: BitBufferOptions = {}) {
    const { copy = true, growth, maxSize, bitOrder } = options;
    this.#lsb = checkBitOrder(bitOrder) === "lsb";
    if (growth !== undefined) this.growth = growth;
    this.#maxSize = checkMaxSize(maxSize ?? DEFAULT_MAX_SIZE);
    const owned = copy || typeof init === "number";
    if (typeof init === "number") checkInteger("a size", init);
    else checkBytes("a buffer's data", init);
    const size = typeof init === "number" ? init : init.length;
    // The default limit guards allocations, and borrowing makes none.
    if (!owned) this.#maxSize = maxSize ?? Math.max(this.#maxSize, size);
    this.#checkSize(size);
    const bytes = owned ? new Uint8Array(init as number) : init as Uint8Array;
    this.#memory = new Memory(bytes, owned);
    this.#words.start(bytes);
  }

  /** The bytes themselves. Ask again after the size or location changes. */
  get data(): Uint8Array {
    return this.#memory.view;
  }

  /** The size in bytes. */
  get size(): number {
    return this.#memory.size;
  }

  /** False while the buffer works on memory that it borrowed. */
  get ownsData(): boolean {
    return this.#memory.owned;
  }

  /** How bits are numbered. */
  get bitOrder(): BitOrder {
    return this.#lsb ? "lsb" : "msb";
  }

  /** Whether a write past the end grows the buffer, zero-filled. */
  get growth(): "dynamic" | "fixed" {
    return this.#growth;
  }

  set growth(growth: "dynamic" | "fixed") {
    this.#growth = checkChoice("growth", growth, ["dynamic", "fixed"]);
  }

  /** The largest size in bytes. One below the size truncates at once. */
  get maxSize(): number {
    return this.#maxSize;
  }

  set maxSize(maxSize: number) {
    this.#maxSize = checkMaxSize(maxSize);
    this.resize(this.size);
  }

  /** Emitted after each write, and after the data is replaced. */
  get onDataChanged(): SignalSource {
    return this.#onDataChanged ??= new Signal();
  }

  /** Emitted after the size changes. */
  get onSizeChanged(): SignalSource {
    return this.#onSizeChanged ??= new Signal();
  }

  /** Emitted after the data moves to other memory. */
  get onLocationChanged(): SignalSource {
    return this.#onLocationChanged ??= new Signal();
  }

  /**
   * Reads an unsigned integer of 1 to 53 bits.
   *
   * @throws {RangeError} If the bits are not all inside the buffer.
   */
  getUint(offset: number, bits: number): number {
    return this.#words.cover(offset, bits)
      ? this.#words.get(offset, bits, this.#lsb)
      : this.#getNumber(offset, bits);
  }

  /**
   * Reads a two's complement integer of 1 to 53 bits.
   *
   * @throws {RangeError} If the bits are not all inside the buffer.
   */
  getInt(offset: number, bits: number): number {
    return toSigned(this.getUint(offset, bits), bits);
  }

  /**
   * Reads an unsigned integer of any width.
   *
   * @throws {RangeError} If the bits are not all inside the buffer.
   */
  getBigUint(offset: number, bits: number): bigint {
    this.#checkRead(offset, checkInteger("bits", bits, 1));
    return readBigUint(this.#memory.bytes, offset, bits, this.#lsb);
  }

  /**
   * Reads a two's complement integer of any width.
   *
   * @throws {RangeError} If the bits are not all inside the buffer.
   */
  getBigInt(offset: number, bits: number): bigint {
    return BigInt.asIntN(bits, this.getBigUint(offset, bits));
  }

  /**
   * Reads an IEEE 754 float.
   *
   * @throws {RangeError} If the bits are not all inside the buffer.
   */
  getFloat(offset: number, bits: 16 | 32 | 64): number {
    checkFloatBits(bits);
    return floatFromBits(
      bits === 64 ? this.getBigUint(offset, bits) : this.getUint(offset, bits),
      bits,
    );
  }

  /**
   * Writes an unsigned integer of 1 to 53 bits.
   *
   * @throws {RangeError} If the value does not fit, or the buffer cannot grow.
   */
  setUint(offset: number, bits: number, value: number): void {
    if (
      this.#words.cover(offset, bits) && typeof value === "number" &&
      value << 32 - bits >>> 32 - bits === value
    ) {
      this.#words.set(offset, bits, this.#lsb, value);
      this.#onDataChanged?.emit();
    } else this.#setNumber(offset, bits, value, false);
  }

  /**
   * Writes a two's complement integer of 1 to 53 bits.
   *
   * @throws {RangeError} If the value does not fit, or the buffer cannot grow.
   */
  setInt(offset: number, bits: number, value: number): void {
    if (
      this.#words.cover(offset, bits) && typeof value === "number" &&
      value << 32 - bits >> 32 - bits === value
    ) {
      this.#words.set(offset, bits, this.#lsb, value & -1 >>> 32 - bits);
      this.#onDataChanged?.emit();
    } else this.#setNumber(offset, bits, value, true);
  }

  /**
   * Writes an unsigned integer of any width.
   *
   * @throws {RangeError} If the value does not fit, or the buffer cannot grow.
   */
  setBigUint(offset: number, bits: number, value: bigint): void {
    this.#setBig(offset, bits, value, false);
  }

  /**
   * Writes a two's complement integer of any width.
   *
   * @throws {RangeError} If the value does not fit, or the buffer cannot grow.
   */
  setBigInt(offset: number, bits: number, value: bigint): void {
    this.#setBig(offset, bits, value, true);
  }

  /**
   * Writes the nearest IEEE 754 float. A finite value must stay finite.
   *
   * @throws {RangeError} If the value does not fit, or the buffer cannot grow.
   */
  setFloat(offset: number, bits: 16 | 32 | 64, value: number): void {
    checkFloatBits(bits);
    if (typeof value !== "number") {
      throw refusal(
        "write",
        offset,
        bits,
        misfit(value, "number", bits, false),
      );
    }
    if (Number.isFinite(value) && overflows(value, bits)) {
      throw refusal("write", offset, bits, tooLarge(value, bits));
    }
    const raw = floatToBits(value, bits);
    if (typeof raw === "bigint") this.setBigUint(offset, bits, raw);
    else this.setUint(offset, bits, raw);
  }

  /**
   * Stores bits from one end of `source` as the low bits of a field.
   *
   * @throws {RangeError} If the source has too few bits, or the buffer cannot grow.
   */
  pack(source: Uint8Array, options: PackOptions): void {
    const { offset, bits, width = bits } = options;
    const lsb = this.#lsb;
    let from = this.#locate("the source", source, bits, options.from);
    const spare = checkInteger("width", width, bits) - bits;
    // Growing zeroes memory that an older, longer view of the data still shows.
    if (offset + width > this.size * 8 && mayOverlap(source, this.data)) {
      source = extractBits(source, from, bits, lsb);
      from = 0;
    }
    const changes = this.#prepareWrite(offset, width);
    const { bytes } = this.#memory;
    moveBits(source, from, bytes, lsb ? offset : offset + spare, bits, lsb);
    zeroBits(bytes, lsb ? offset + bits : offset, spare, lsb);
    this.#emit(changes);
  }

  /**
   * Copies bits to one end of `target`, and zeroes the rest of it.
   *
   * @throws {RangeError} If the buffer or the target has too few bits.
   */
  unpack(target: Uint8Array, options: UnpackOptions): void {
    const { offset, bits } = options;
    const to = this.#locate("the target", target, bits, options.to);
    this.#checkRead(offset, bits);
    moveBits(this.#memory.bytes, offset, target, to, bits, this.#lsb);
    zeroBits(target, to === 0 ? bits : 0, target.length * 8 - bits, this.#lsb);
  }

  /**
   * Zeroes a run of bits. Like any write, it may grow the buffer.
   *
   * @throws {RangeError} If the buffer cannot grow.
   */
  clearBits(offset: number, bits: number): void {
    const changes = this.#prepareWrite(offset, checkInteger("bits", bits));
    zeroBits(this.#memory.bytes, offset, bits, this.#lsb);
    this.#emit(changes);
  }

  /** Zeroes every byte, and keeps the size. */
  clear(): void {
    this.clearBits(0, this.size * 8);
  }

  /**
   * Sets the size, clamped to `maxSize`, and returns it. New bytes are zero.
   *
   * @throws {RangeError} If borrowed memory would have to grow.
   */
  resize(size: number): number {
    if (size !== Infinity) checkInteger("a size", size);
    const clamped = Math.min(size, this.#maxSize);
    if (clamped > this.size && !this.ownsData) {
      throw new RangeError(
        `Cannot resize to ${plural(size, "byte")}: borrowed memory never grows`,
      );
    }
    this.#emit(this.#resize(clamped));
    return clamped;
  }

  /**
   * Replaces the data with a copy of `bytes`, or borrows them.
   *
   * @throws {RangeError} If there are more than `maxSize` bytes.
   */
  setData(bytes: Uint8Array, options: { copy?: boolean } = {}): void {
    checkBytes("a buffer's data", bytes);
    this.#checkSize(bytes.length);
    this.#emit(this.#replace(bytes, options.copy ?? true));
  }

  /**
   * Copies what `other` owns or shares what it borrows, with its settings.
   *
   * @throws {TypeError} If `other` is not a `BitBuffer`.
   */
  assign(other: BitBuffer): void {
    if (!(other instanceof BitBuffer)) {
      throw new TypeError(`Cannot assign ${show(other)}: expected a BitBuffer`);
    }
    if (other === this) return;
    const changes = this.#replace(other.#memory.view, other.ownsData);
    this.#lsb = other.#lsb;
    this.#growth = other.#growth;
    this.#maxSize = other.#maxSize;
    this.#emit(changes);
  }

  #getNumber(offset: number, bits: number): number {
    this.#checkRead(offset, checkInteger("bits", bits, 1, MAX_NUMBER_BITS));
    const { bytes, size } = this.#memory;
    this.#words.missed(bytes, size);
    return readUint(bytes, offset, bits, this.#lsb);
  }

  #setNumber(offset: number, bits: number, value: number, signed: boolean) {
    if (!fits(value, checkInteger("bits", bits, 1, MAX_NUMBER_BITS), signed)) {
      const reason = misfit(value, "number", bits, signed);
      throw refusal("write", offset, bits, reason);
    }
    const changes = this.#prepareWrite(offset, bits);
    const { bytes, size } = this.#memory;
    this.#words.missed(bytes, size);
    writeUint(bytes, offset, bits, this.#lsb, value);
    this.#emit(changes);
  }

  #setBig(offset: number, bits: number, value: bigint, signed: boolean) {
    if (!fitsBig(value, checkInteger("bits", bits, 1), signed)) {
      const reason = misfit(value, "bigint", bits, signed);
      throw refusal("write", offset, bits, reason);
    }
    const changes = this.#prepareWrite(offset, bits);
    writeBigUint(this.#memory.bytes, offset, bits, this.#lsb, value);
    this.#emit(changes);
  }

  /** Finds `bits` bits at one end of the caller's array. */
  #locate(name: string, bytes: Uint8Array, bits: number, end?: string): number {
    checkBytes(name, bytes);
    const spare = bytes.length * 8 -
      checkInteger(`bits of ${name}`, bits, 0, bytes.length * 8);
    if (end === undefined) return this.#lsb ? 0 : spare;
    checkChoice(`an end of ${name}`, end, ["start", "end"]);
    return end === "start" ? 0 : spare;
  }

  #checkSize(size: number): void {
    if (size <= this.#maxSize) return;
    throw new RangeError(
      `Cannot hold ${plural(size, "byte")}: maxSize is ${this.#maxSize}`,
    );
  }

  #checkRead(offset: number, bits: number): void {
    const end = this.#memory.bits;
    if (checkInteger("an offset", offset) + bits <= end) return;
    const reason = `the buffer ends at bit ${end}`;
    throw overrun(
      refusal("read", offset, bits, reason),
      this.#memory.bytes,
      offset + bits,
    );
  }

  /** Makes room for a write, and returns what the write will have changed. */
  #prepareWrite(offset: number, bits: number): number {
    const end = checkInteger("an offset", offset) + bits;
    return end <= this.#memory.bits ? DATA : this.#grow(offset, bits);
  }

  #grow(offset: number, bits: number): number {
    const size = byteCount(offset + bits);
    let reason;
    if (!this.ownsData) reason = "borrowed memory never grows";
    else if (this.#growth === "fixed") reason = "the buffer's size is fixed";
    else if (size > this.#maxSize) reason = `maxSize is ${this.#maxSize}`;
    else return DATA | this.#resize(size);
    throw refusal("write", offset, bits, reason);
  }

  #resize(size: number): number {
    const memory = this.#memory;
    if (size === memory.size) return 0;
    const before = memory.bytes;
    memory.resize(size, this.#maxSize);
    this.#words.close();
    return memory.bytes === before ? SIZE : SIZE | LOCATION;
  }

  #replace(bytes: Uint8Array, copy: boolean): number {
    const { view, size } = this.#memory;
    this.#memory = new Memory(copy ? new Uint8Array(bytes) : bytes, copy);
    this.#words.start(this.#memory.bytes);
    const stays = !copy && bytes.buffer === view.buffer &&
      bytes.byteOffset === view.byteOffset;
    return DATA | (size === this.size ? 0 : SIZE) | (stays ? 0 : LOCATION);
  }

  #emit(changes: number): void {
    if (changes & LOCATION) this.#onLocationChanged?.emit();
    if (changes & SIZE) this.#onSizeChanged?.emit();
    if (changes & DATA) this.#onDataChanged?.emit();
  }
}

function checkMaxSize(maxSize: number): number {
  return maxSize === Infinity ? maxSize : checkInteger("maxSize", maxSize);
}

function refusal(verb: string, offset: number, bits: number, reason: string) {
  return new RangeError(
    `Cannot ${verb} ${plural(bits, "bit")} at bit ${offset}: ${reason}`,
  );
}
