/** Writes GIF files for the tests and the benchmark. */
import { bytes, type Parts, u16le } from "../../_bytes.ts";

export interface GifImage {
  indices: ArrayLike<number>;
  /** x, y, width and height. The whole canvas by default. */
  area?: number[];
  /** In hundredths of a second. */
  delay?: number;
  disposal?: number;
  transparent?: number;
  colors?: number[];
  interlaced?: boolean;
  /** Whether the encoder goes on with a full table instead of clearing it. */
  deferClear?: boolean;
}

/** 256 colours whose red is their index, so that `reds()` shows the indices. */
const COLORS = Array.from({ length: 256 }, (_, i) => [i, 255 - i, 7]).flat();

export function gif(
  width: number,
  height: number,
  images: GifImage[],
  loopCount?: number,
): Uint8Array<ArrayBuffer> {
  const looping = loopCount === undefined
    ? []
    : [0x21, 0xff, 11, "NETSCAPE2.0", 3, 1, u16le(loopCount), 0];
  return bytes(
    ["GIF89a", u16le(width), u16le(height), 0xf7, 0, 0, COLORS, looping],
    images.map((image) => imageBlocks(image, [0, 0, width, height])),
    0x3b,
  );
}

/** A 1x1 animation whose frame `i` has red `i`. The delays are in ms. */
export function counter(
  delays: number[],
  loopCount?: number,
): Uint8Array<ArrayBuffer> {
  const images = delays.map((ms, i) => ({ indices: [i], delay: ms / 10 }));
  return gif(1, 1, images, loopCount);
}

function imageBlocks(image: GifImage, canvas: number[]): Parts {
  const { area = canvas, delay, disposal, transparent, colors } = image;
  const flags = (disposal ?? 0) << 2 | Number(transparent !== undefined);
  const control = (delay ?? disposal ?? transparent) === undefined
    ? []
    : [0x21, 0xf9, 4, flags, u16le(delay ?? 0), transparent ?? 0, 0];
  const table = colors ? 0x80 | Math.log2(colors.length / 3) - 1 : 0;
  const indices = image.interlaced
    ? interlace(Array.from(image.indices), area[2]!)
    : image.indices;
  const data = compress(indices, image.deferClear);
  const blocks = [];
  for (let at = 0; at < data.length; at += 255) {
    const block = data.subarray(at, at + 255);
    blocks.push(block.length, block);
  }
  const descriptor = [
    0x2c,
    area.map(u16le),
    table | (image.interlaced ? 0x40 : 0),
  ];
  return [control, descriptor, colors ?? [], 8, blocks, 0];
}

function interlace(indices: number[], width: number): number[] {
  const pass = (y: number) => y % 8 === 0 ? 0 : y % 4 === 0 ? 1 : 2 + y % 2;
  return Array.from({ length: indices.length / width }, (_, y) => y)
    .sort((a, b) => pass(a) - pass(b))
    .flatMap((y) => indices.slice(y * width, (y + 1) * width));
}

function compress(indices: ArrayLike<number>, deferClear = false): Uint8Array {
  const [CLEAR, END, FULL] = [256, 257, 4096];
  const output: number[] = [];
  const table = new Map<number, number>();
  let pending = 0;
  let pendingBits = 0;
  const put = (code: number) => {
    pending |= code << pendingBits;
    pendingBits += 32 - Math.clz32(END + table.size);
    for (; pendingBits >= 8; pendingBits -= 8, pending >>= 8) {
      output.push(pending & 255);
    }
  };
  put(CLEAR);
  let string = indices[0] ?? 0;
  for (let i = 1; i <= indices.length; i++) {
    const key = i < indices.length ? string << 8 | indices[i]! : -1;
    if (table.has(key)) {
      string = table.get(key)!;
      continue;
    }
    put(string);
    string = indices[i]!;
    if (END + 1 + table.size < FULL) table.set(key, END + 1 + table.size);
    else if (!deferClear) {
      put(CLEAR);
      table.clear();
    }
  }
  put(END);
  return Uint8Array.from([...output, pending]);
}
