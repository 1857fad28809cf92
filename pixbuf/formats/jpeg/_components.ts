/**
 * Takes components out of a JPEG without decoding a pixel. Each component's
 * blocks are coded on their own, so the bits of the others can be copied as
 * they are.
 *
 * @module
 */
import { viewOf } from "../../../_internal/bytes.ts";
import { corrupt, loadError } from "../common/pixbuf_error.ts";
import {
  DHT,
  DRI,
  isMetadata,
  isRestart,
  type JpegHeader,
  JpegWriter,
  type Segment,
  segmentsOf,
  SOF2,
  SOS,
} from "./_segments.ts";

export interface Component {
  id: number;
  /** Its blocks across and down in each MCU. */
  h: number;
  v: number;
  /** Its three bytes in the frame header. */
  fields: Uint8Array;
}

/** How to get past one block of an MCU. With no `dc`, a block is one bit. */
interface Block {
  kept: boolean;
  dc?: Table;
  ac?: Table;
}

/** By the next 16 bits: a code's length times 256 plus its symbol, or 0. */
type Table = Uint16Array;

const MAX_BLOCKS_IN_MCU = 10;
const ZERO_RUN = 0xf0;

export function componentsOf(file: Uint8Array): Component[] {
  const { data } = segmentsOf(file).find(({ marker }) => marker <= SOF2)!;
  if (data.length !== 6 + 3 * data[5]!) {
    throw corrupt("JPEG", "its frame header has the wrong length");
  }
  return Array.from({ length: data[5]! }, (_, index) => {
    const fields = data.subarray(6 + 3 * index, 9 + 3 * index);
    return { id: fields[0]!, h: fields[1]! >> 4, v: fields[1]! & 15, fields };
  });
}

/**
 * A file of the components with these indices, which the codec takes for RGB.
 * They must include the most finely sampled, so that the MCUs stay the same.
 * `onStray` hears of bytes after the last block of a scan or restart interval,
 * which are left out.
 */
export function selectComponents(
  file: Uint8Array,
  header: JpegHeader,
  indices: number[],
  onStray: () => void,
): Uint8Array {
  const all = componentsOf(file);
  const kept = all.filter((_, index) => indices.includes(index));
  const mcus =
    Math.ceil(header.width / 8 / Math.max(...all.map(({ h }) => h))) *
    Math.ceil(header.height / 8 / Math.max(...all.map(({ v }) => v)));
  // Bits that have moved may all fall into bytes of 0xFF, which take two.
  const writer = new JpegWriter(2 * file.length + 32);
  const definitions = new Map<number, Uint8Array>();
  let interval = mcus;

  const copyScan = ({ data, tail }: Segment) => {
    const count = data[0]!;
    if (data.length !== 4 + 2 * count || count > all.length) {
      throw corrupt("JPEG", "a scan header has the wrong length");
    }
    const members = Array.from({ length: count }, (_, i) => {
      const component = all.find(({ id }) => id === data[1 + 2 * i]);
      if (!component) throw corrupt("JPEG", "a scan has an unknown component");
      return {
        ...component,
        tables: data[2 + 2 * i]!,
        kept: kept.includes(component),
      };
    });
    const left = members.filter(({ kept }) => kept);
    if (left.length === 0) return;
    writer.segment(SOS, [
      left.length,
      ...left.flatMap(({ id, tables }) => [id, tables]),
      ...data.subarray(-3),
    ]);
    if (count === 1) return writer.bytes(tail);
    if (left.length === 1 && left[0]!.h * left[0]!.v > 1) {
      // Alone in a scan, its blocks would have to be in another order.
      throw loadError(
        "JPEG",
        "unsupported",
        "it pairs subsampled inks in a scan",
      );
    }
    const refines = header.progressive && data.at(-1)! >> 4 > 0;
    const blocks = members.flatMap(({ h, v, tables, kept }) =>
      Array<Block>(h * v).fill({
        kept,
        dc: refines ? undefined : tableOf(definitions.get(tables >> 4)),
        ac: header.progressive
          ? undefined
          : tableOf(definitions.get(0x10 | tables & 15)),
      })
    );
    if (blocks.length === 0 || blocks.length > MAX_BLOCKS_IN_MCU) {
      throw corrupt("JPEG", "its sampling factors are not valid");
    }
    let remaining = mcus;
    for (const { coded, size, restart } of intervalsOf(tail)) {
      const used = copyBlocks(
        coded,
        size * 8,
        blocks,
        Math.min(interval, remaining),
        writer,
      );
      if (used <= size * 8 - 8) onStray();
      remaining -= interval;
      if (restart) writer.marker(restart);
    }
  };

  writer.adobe(0);
  for (const segment of segmentsOf(file)) {
    const { marker, data } = segment;
    if (marker === DHT) readDefinitions(data, definitions);
    if (marker === DRI) interval = data[0]! << 8 | data[1]! || mcus;
    if (marker === SOS) copyScan(segment);
    else if (marker <= SOF2) {
      writer.segment(marker, [
        ...data.subarray(0, 5),
        kept.length,
        ...kept.flatMap(({ fields }) => [...fields]),
      ]);
    } else if (!isMetadata(marker)) writer.segment(marker, data);
  }
  return writer.finish();
}

/** Files each table's 16 counts and its symbols under its class and number. */
function readDefinitions(
  data: Uint8Array,
  into: Map<number, Uint8Array>,
): void {
  for (let at = 0; at + 17 <= data.length;) {
    const symbols = data.subarray(at + 1, at + 17).reduce((a, b) => a + b);
    into.set(data[at]!, data.subarray(at + 1, at += 17 + symbols));
  }
}

function tableOf(definition?: Uint8Array): Table {
  if (!definition) throw corrupt("JPEG", "a scan lacks its Huffman table");
  const table = new Uint16Array(1 << 16);
  for (let length = 1, symbol = 16, at = 0; length <= 16; length++) {
    for (let i = 0; i < definition[length - 1]!; i++) {
      table.fill(
        length << 8 | definition[symbol++]!,
        at,
        at += 1 << 16 - length,
      );
    }
  }
  return table;
}

/** The data between restart markers, unstuffed. Each is valid until the next. */
function* intervalsOf(
  tail: Uint8Array,
): Generator<{ coded: DataView; size: number; restart?: number }> {
  const bytes = new Uint8Array(tail.length + 4);
  const coded = viewOf(bytes);
  let size = 0;
  for (let at = 0; at < tail.length; at++) {
    if (tail[at] !== 0xff) bytes[size++] = tail[at]!;
    else if (tail[at + 1] === 0) bytes[size++] = tail[at++]!;
    else if (isRestart(tail[at + 1]!)) {
      yield { coded, size, restart: tail[++at] };
      size = 0;
    }
  }
  yield { coded, size };
}

/**
 * Copies the kept blocks of some MCUs, and returns the bits that it has read.
 * At a fault it stops, so that the codec finds the data short.
 */
function copyBlocks(
  coded: DataView,
  end: number,
  blocks: Block[],
  mcus: number,
  writer: JpegWriter,
): number {
  let at = 0;
  const peek = () => coded.getUint32(at >>> 3) << (at & 7) >>> 16;
  const pass = (count: number, kept: boolean): boolean => {
    if (at + count > end) return false;
    if (kept) writer.bits(peek() >> 16 - count, count);
    at += count;
    return true;
  };
  /** Passes a code and the bits of its value. Gives its symbol, or -1. */
  const passCode = (table: Table, kept: boolean): number => {
    const entry = table[peek()]!;
    return entry > 0 && pass(entry >> 8, kept) && pass(entry & 15, kept)
      ? entry & 255
      : -1;
  };
  for (let mcu = 0; mcu < mcus; mcu++) {
    for (const { kept, dc, ac } of blocks) {
      if (dc ? passCode(dc, kept) < 0 : !pass(1, kept)) return end;
      for (let index = 1; ac && index < 64;) {
        const symbol = passCode(ac, kept);
        if (symbol < 0) return end;
        if ((symbol & 15) === 0 && symbol !== ZERO_RUN) break;
        index += 1 + (symbol >> 4);
      }
    }
  }
  return at;
}
