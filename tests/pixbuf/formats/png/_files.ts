/** Writes PNG and APNG files for the tests. */
import { crc32, deflateSync } from "node:zlib";
import { bytes, type Parts, u16be, u32be } from "../../_bytes.ts";

export interface PngLayout {
  width: number;
  height: number;
  depth?: number;
  colorType?: number;
  interlaced?: boolean;
}

export interface ApngFrame {
  /** x, y, width and height. */
  area: number[];
  rgba: number[];
  delay?: [numerator: number, denominator: number];
  disposeOp?: number;
  blendOp?: number;
}

/** The pass of each pixel of an 8x8 tile, as the spec draws it. */
const ADAM7 = ["16462646", "77777777", "56565656", "77777777"]
  .concat(["36463646", "77777777", "56565656", "77777777"]);

export function chunk(type: string, ...data: Parts[]): Uint8Array {
  const body = bytes(type, data);
  return bytes(u32be(body.length - 4), body, u32be(crc32(body)));
}

/** A file of IHDR, the given chunks and IEND. */
export function png(
  { width, height, depth = 8, colorType = 6, interlaced }: PngLayout,
  ...chunks: Parts[]
): Uint8Array<ArrayBuffer> {
  const fields = [depth, colorType, 0, 0, Number(interlaced ?? false)];
  const header = chunk("IHDR", u32be(width), u32be(height), fields);
  return bytes("\x89PNG\r\n\x1a\n", header, chunks, chunk("IEND"));
}

/** Packs, filters and deflates samples. Each row takes the next filter. */
export function imageData(
  { width, height, depth = 8, interlaced }: PngLayout,
  samples: number[],
  firstFilter = 0,
): Uint8Array {
  const channels = samples.length / (width * height);
  const rows: number[][] = [];
  for (const pass of interlaced ? "1234567" : "1") {
    let above: number[] = [];
    for (let y = 0; y < height; y++) {
      const line = samples.slice(
        y * width * channels,
        (y + 1) * width * channels,
      )
        .filter((_, i) =>
          !interlaced || ADAM7[y % 8]![Math.floor(i / channels) % 8] === pass
        );
      if (line.length === 0) continue;
      const row = pack(line, depth);
      const step = Math.ceil(channels * depth / 8);
      rows.push(filtered((firstFilter + rows.length) % 5, row, above, step));
      above = row;
    }
  }
  return deflateSync(bytes(rows));
}

function pack(samples: number[], depth: number): number[] {
  const bits = samples.map((s) => s.toString(2).padStart(depth, "0")).join("");
  return bits.match(/.{1,8}/g)!.map((byte) => parseInt(byte.padEnd(8, "0"), 2));
}

function filtered(
  filter: number,
  row: number[],
  above: number[],
  step: number,
): number[] {
  const differences = row.map((value, i) => {
    const [a, b, c] = [row[i - step] ?? 0, above[i] ?? 0, above[i - step] ?? 0];
    const distance = (neighbour: number) => Math.abs(a + b - c - neighbour);
    const [nearest] = [a, b, c].sort((p, q) => distance(p) - distance(q));
    return value - [0, a, b, a + b >> 1, nearest][filter]! & 255;
  });
  return [filter, ...differences];
}

export function frameControl(sequence: number, frame: ApngFrame): Uint8Array {
  const { area: [x, y, width, height], delay = [1, 10] } = frame;
  const numbers = [sequence, width!, height!, x!, y!].map(u32be);
  const ops = [frame.disposeOp ?? 0, frame.blendOp ?? 0];
  return chunk("fcTL", numbers, delay.map(u16be), ops);
}

export function frameData({ area, rgba }: ApngFrame): Uint8Array {
  return imageData({ width: area[2]!, height: area[3]! }, rgba);
}

/** An RGBA animation whose first frame, the size of the canvas, is its IDAT. */
export function apng(frames: ApngFrame[], plays = 0): Uint8Array<ArrayBuffer> {
  const [, , width, height] = frames[0]!.area;
  return png(
    { width: width!, height: height! },
    chunk("acTL", u32be(frames.length), u32be(plays)),
    frames.map((frame, i) =>
      i === 0 ? [frameControl(0, frame), chunk("IDAT", frameData(frame))] : [
        frameControl(2 * i - 1, frame),
        chunk("fdAT", u32be(2 * i), frameData(frame)),
      ]
    ),
  );
}
