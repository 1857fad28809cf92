import { checkInteger, notInRange, overrun } from "./_checks.ts";
import { type BitCursorOptions, bufferOver, distanceTo } from "./_cursor.ts";
import { extractBits } from "./_ranges.ts";
import { plural } from "../../_internal/show.ts";
import type { BitBuffer, UnpackOptions } from "./bit_buffer.ts";

/**
 * Reads one field after another. A read that throws does not move it.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { BitReader } from "@patchbay/core/bits";
 *
 * const reader = new BitReader(Uint8Array.of(0b101_00000, 0xff));
 * assertEquals(reader.readUint(3), 5);
 * reader.align();
 * assertEquals(reader.readInt(8), -1);
 * ```
 */
export class BitReader {
  /** The buffer that is read. */
  readonly buffer: BitBuffer;
  #position = 0;

  /**
   * Reads from a buffer or an array, without copying it.
   *
   * @throws {RangeError} If `position` is past the end, or `bitOrder` is not
   * the buffer's.
   */
  constructor(source: BitBuffer | Uint8Array, options: BitCursorOptions = {}) {
    this.buffer = bufferOver(source, options.bitOrder);
    this.position = options.position ?? 0;
  }

  /** The offset of the next bit. */
  get position(): number {
    return this.#position;
  }

  set position(position: number) {
    const end = this.buffer.size * 8;
    if (Number.isInteger(position) && position > end) {
      const error = notInRange("a position", position, 0, end);
      throw overrun(error, this.buffer.data, position);
    }
    this.#position = checkInteger("a position", position, 0, end);
  }

  /** The number of bits left. */
  get remaining(): number {
    return Math.max(this.buffer.size * 8 - this.#position, 0);
  }

  /**
   * Reads one bit as a boolean.
   *
   * @throws {RangeError} If too few bits are left.
   */
  readFlag(): boolean {
    return this.readUint(1) === 1;
  }

  /**
   * Reads an unsigned integer of 1 to 53 bits.
   *
   * @throws {RangeError} If too few bits are left.
   */
  readUint(bits: number): number {
    return this.#advance(bits, this.buffer.getUint(this.#position, bits));
  }

  /**
   * Reads a two's complement integer of 1 to 53 bits.
   *
   * @throws {RangeError} If too few bits are left.
   */
  readInt(bits: number): number {
    return this.#advance(bits, this.buffer.getInt(this.#position, bits));
  }

  /**
   * Reads an unsigned integer of any width.
   *
   * @throws {RangeError} If too few bits are left.
   */
  readBigUint(bits: number): bigint {
    return this.#advance(bits, this.buffer.getBigUint(this.#position, bits));
  }

  /**
   * Reads a two's complement integer of any width.
   *
   * @throws {RangeError} If too few bits are left.
   */
  readBigInt(bits: number): bigint {
    return this.#advance(bits, this.buffer.getBigInt(this.#position, bits));
  }

  /**
   * Reads an IEEE 754 float.
   *
   * @throws {RangeError} If too few bits are left.
   */
  readFloat(bits: 16 | 32 | 64): number {
    return this.#advance(bits, this.buffer.getFloat(this.#position, bits));
  }

  /**
   * Reads `count` bytes, aligned or not, into a new array.
   *
   * @throws {RangeError} If too few bits are left.
   */
  readBytes(count: number): Uint8Array<ArrayBuffer> {
    const bits = checkInteger("a count", count) * 8;
    const { data, bitOrder } = this.buffer;
    this.skip(bits);
    return extractBits(data, this.#position - bits, bits, bitOrder === "lsb");
  }

  /**
   * Copies bits to one end of `target`, and zeroes the rest of it.
   *
   * @throws {RangeError} If too few bits are left.
   */
  unpack(target: Uint8Array, options: Omit<UnpackOptions, "offset">): void {
    this.buffer.unpack(target, { ...options, offset: this.#position });
    this.#position += options.bits;
  }

  /**
   * Moves forward.
   *
   * @throws {RangeError} If too few bits are left.
   */
  skip(bits: number): void {
    if (checkInteger("bits", bits) > this.remaining) {
      const error = new RangeError(
        `Cannot read ${plural(bits, "bit")} at bit ${this.#position}: ` +
          `the buffer ends at bit ${this.buffer.size * 8}`,
      );
      throw overrun(error, this.buffer.data, this.#position + bits);
    }
    this.#position += bits;
  }

  /**
   * Moves forward to a multiple of `boundary` bits, unless it is at one.
   *
   * @throws {RangeError} If too few bits are left.
   */
  align(boundary = 8): void {
    this.skip(distanceTo(boundary, this.#position));
  }

  #advance<T>(bits: number, value: T): T {
    this.#position += bits;
    return value;
  }
}
