/** A buffer's fast path: a field of up to 32 bits as one word and one byte. */

/** A DataView costs about as much to make as it saves over this many fields. */
const USES_BEFORE_VIEW = 16;

const NO_VIEW = new DataView<ArrayBufferLike>(new ArrayBuffer(0));

export class Words {
  #view = NO_VIEW;
  /** Fields that start below this bit have five bytes to work on. */
  #end = 0;
  #misses = 0;

  /** False, too, for any argument that is not valid. */
  cover(offset: number, bits: number): boolean {
    return typeof offset === "number" && (offset | 0) === offset &&
      offset >= 0 && offset < this.#end &&
      typeof bits === "number" && (bits | 0) === bits && bits > 0 && bits <= 32;
  }

  /** Notes a field that took the slow path, and opens this one when it pays. */
  missed(bytes: Uint8Array, size: number): void {
    if (++this.#misses !== USES_BEFORE_VIEW) return;
    // A write puts back its neighbours' bytes, which would race another thread.
    if (!(bytes.buffer instanceof ArrayBuffer)) return;
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, size);
    this.#end = Math.min(size * 8 - 32, 2 ** 31 - 1);
  }

  /** For when the bytes move or change their size. */
  close(): void {
    this.#view = NO_VIEW;
    this.#end = this.#misses = 0;
  }

  get(offset: number, bits: number, lsb: boolean): number {
    const view = this.#view;
    const index = offset >> 3;
    const skip = offset & 7;
    const last = view.getUint8(index + 4);
    const top = lsb
      ? (view.getInt32(index, true) >>> skip | last << 24 << 8 - skip) << -bits
      : view.getInt32(index) << skip | last >> 8 - skip;
    // Shift counts are taken modulo 32, so -bits stands for 32 - bits.
    return top >>> -bits;
  }

  /** `value` has no bit set above the field's. */
  set(offset: number, bits: number, lsb: boolean, value: number): void {
    const view = this.#view;
    const index = offset >> 3;
    const skip = offset & 7;
    const spill = skip + bits - 32;
    const mask = -1 >>> -bits;
    if (lsb) {
      const kept = view.getInt32(index, true) & ~(mask << skip);
      view.setInt32(index, kept | value << skip, true);
      if (spill <= 0) return;
      const rest = view.getUint8(index + 4) & -1 << spill;
      view.setUint8(index + 4, rest | value >>> -skip);
    } else if (spill <= 0) {
      const kept = view.getInt32(index) & ~(mask << -spill);
      view.setInt32(index, kept | value << -spill);
    } else {
      const kept = view.getInt32(index) & ~(mask >>> spill);
      view.setInt32(index, kept | value >>> spill);
      const rest = view.getUint8(index + 4) & 0xff >> spill;
      view.setUint8(index + 4, rest | value << 8 - spill);
    }
  }
}
