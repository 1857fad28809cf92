import { checkBytes, checkChoice, checkInteger } from "./_checks.ts";
import { type BitCursorOptions, bufferOver, distanceTo } from "./_cursor.ts";
import { BitBuffer, type PackOptions } from "./bit_buffer.ts";

/**
 * Writes one field after another. A write that throws does not move it.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { BitWriter } from "@patchbay/core/bits";
 *
 * const writer = new BitWriter();
 * writer.writeUint(3, 5);
 * writer.align();
 * writer.writeInt(8, -1);
 * assertEquals(writer.data, Uint8Array.of(0b101_00000, 0xff));
 * ```
 */
export class BitWriter {
  /** The buffer that is written. */
  readonly buffer: BitBuffer;
  #position = 0;

  /**
   * Writes into a buffer, into an array, or into a new buffer that grows.
   *
   * @throws {RangeError} If `bitOrder` is not the buffer's.
   */
  constructor(target?: BitBuffer | Uint8Array, options: BitCursorOptions = {}) {
    const { bitOrder } = options;
    this.buffer = bufferOver(
      target ?? new BitBuffer(0, { bitOrder }),
      bitOrder,
    );
    this.position = options.position ?? 0;
  }

  /** The offset of the next bit. */
  get position(): number {
    return this.#position;
  }

  set position(position: number) {
    this.#position = checkInteger("a position", position);
  }

  /** All the bytes of the buffer, not copied. */
  get data(): Uint8Array {
    return this.buffer.data;
  }

  /**
   * Writes a boolean as one bit.
   *
   * @throws {RangeError} If the buffer cannot grow.
   */
  writeFlag(value: boolean): void {
    this.writeUint(1, checkChoice("a flag", value, [true, false]) ? 1 : 0);
  }

  /**
   * Writes an unsigned integer of 1 to 53 bits.
   *
   * @throws {RangeError} If the value does not fit, or the buffer cannot grow.
   */
  writeUint(bits: number, value: number): void {
    this.buffer.setUint(this.#position, bits, value);
    this.#position += bits;
  }

  /**
   * Writes a two's complement integer of 1 to 53 bits.
   *
   * @throws {RangeError} If the value does not fit, or the buffer cannot grow.
   */
  writeInt(bits: number, value: number): void {
    this.buffer.setInt(this.#position, bits, value);
    this.#position += bits;
  }

  /**
   * Writes an unsigned integer of any width.
   *
   * @throws {RangeError} If the value does not fit, or the buffer cannot grow.
   */
  writeBigUint(bits: number, value: bigint): void {
    this.buffer.setBigUint(this.#position, bits, value);
    this.#position += bits;
  }

  /**
   * Writes a two's complement integer of any width.
   *
   * @throws {RangeError} If the value does not fit, or the buffer cannot grow.
   */
  writeBigInt(bits: number, value: bigint): void {
    this.buffer.setBigInt(this.#position, bits, value);
    this.#position += bits;
  }

  /**
   * Writes the nearest IEEE 754 float.
   *
   * @throws {RangeError} If the value does not fit, or the buffer cannot grow.
   */
  writeFloat(bits: 16 | 32 | 64, value: number): void {
    this.buffer.setFloat(this.#position, bits, value);
    this.#position += bits;
  }

  /**
   * Writes whole bytes, aligned or not.
   *
   * @throws {RangeError} If the buffer cannot grow.
   */
  writeBytes(bytes: Uint8Array): void {
    checkBytes("the source", bytes);
    this.pack(bytes, { bits: bytes.length * 8 });
  }

  /**
   * Writes bits from one end of `source` as the low bits of a field.
   *
   * @throws {RangeError} If the buffer cannot grow.
   */
  pack(source: Uint8Array, options: Omit<PackOptions, "offset">): void {
    this.buffer.pack(source, { ...options, offset: this.#position });
    this.#position += options.width ?? options.bits;
  }

  /**
   * Moves forward over bits, which keep their values. New ones are zero.
   *
   * @throws {RangeError} If the buffer cannot grow.
   */
  skip(bits: number): void {
    const position = this.#position + checkInteger("bits", bits);
    const end = this.buffer.size * 8;
    if (position > end) this.buffer.clearBits(end, position - end);
    this.#position = position;
  }

  /**
   * Skips to a multiple of `boundary` bits, unless it is at one.
   *
   * @throws {RangeError} If the buffer cannot grow.
   */
  align(boundary = 8): void {
    this.skip(distanceTo(boundary, this.#position));
  }
}
