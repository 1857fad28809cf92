export interface Size {
  width: number;
  height: number;
}

/** The most pixels in one picture: 2 GiB of RGBA, so offsets stay 32-bit. */
export const MAX_PIXBUF_PIXELS = 2 ** 29;

/** Throws unless a picture can have this size. */
export function checkPixbufSize(width: number, height: number): void {
  const valid = Number.isInteger(width) && Number.isInteger(height) &&
    width > 0 && height > 0 && width * height <= MAX_PIXBUF_PIXELS;
  if (!valid) {
    throw new RangeError(
      `Cannot make a ${width}x${height} picture: the sides must be positive integers, with at most ${MAX_PIXBUF_PIXELS} pixels in all`,
    );
  }
}

export function checkFrameSize(frame: Size, { width, height }: Size): void {
  if (frame.width !== width || frame.height !== height) {
    throw new RangeError(
      `Cannot use a ${frame.width}x${frame.height} frame in a ${width}x${height} animation`,
    );
  }
}
