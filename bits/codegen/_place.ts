/** A position in a message, as far as generated code knows it in advance. */
import type { Size } from "../interpreter/_size.ts";
import type { Source } from "./_source.ts";

export class Place {
  /** A variable: a byte index if `aligned`, and otherwise a bit offset. */
  readonly base: string;
  readonly aligned: boolean;
  /** Bits from the base. */
  readonly offset: number;
  /** Bits from the base that are known to lie inside the bytes. */
  readonly secured: number;

  constructor(base: string, aligned: boolean, offset = 0, secured = -1) {
    this.base = base;
    this.aligned = aligned;
    this.offset = offset;
    this.secured = secured;
  }

  /** An expression for the bit offset. */
  get bit(): string {
    return `(${this.base}${this.aligned ? " * 8" : ""} + ${this.offset})`;
  }

  /** An expression for the index of its byte, if it is `aligned`. */
  get index(): string {
    return `(${this.base} + ${Math.floor(this.offset / 8)})`;
  }

  get startsByte(): boolean {
    return this.aligned && this.offset % 8 === 0;
  }

  /** The same place, for where the end of the bytes is another. */
  get unsecured(): Place {
    return new Place(this.base, this.aligned, this.offset);
  }

  plus(bits: number): Place {
    return new Place(this.base, this.aligned, this.offset + bits, this.secured);
  }

  /** Has `guard` check that the next bits exist, unless that is known. */
  secure(bits: number, guard: (end: string) => void): Place {
    const end = this.offset + bits;
    if (end <= this.secured) return this;
    guard(this.plus(bits).bit);
    return new Place(this.base, this.aligned, this.offset, end);
  }

  /**
   * The place after a field of this size, whose end is in the expression `end`.
   * Whole bytes keep the alignment, so what follows can still index directly.
   */
  after(size: Size, end: string, source: Source): Place {
    if (size.step === 0) return this.plus(size.min);
    return this.plus(size.min).#moved(size.step, end, source);
  }

  /** The place of any one of a row of items that starts here. */
  among(item: Size, position: string, source: Source): Place {
    return this.#moved(item.step | item.min & 7, position, source);
  }

  #moved(step: number, position: string, source: Source): Place {
    if (!this.aligned || step % 8 !== 0) {
      return new Place(source.variable(position), false);
    }
    const phase = this.offset & 7;
    const index = source.variable(`(${position} - ${phase}) / 8`);
    return new Place(index, true, phase);
  }
}
