import { assertEquals, assertMatch } from "@std/assert";
import { PixbufAnimation } from "@patchbay/core/pixbuf";
import { runScript } from "../../../_support.ts";
import { bytes, type Parts, patched, u16be } from "../../_bytes.ts";
import { assertRefused, leniently, reds } from "../../_support.ts";
import { jpegSegment } from "../_codec_files.ts";

const END = [0xff, 0xd9];

/** A DC size is its own 4-bit code, and the only AC code, 0, ends the block. */
function coded(differences: number[], endOfBlock = "0"): Parts {
  return packed(
    differences.map((dc) => {
      const size = 32 - Math.clz32(Math.abs(dc));
      const value = dc < 0 ? dc + (1 << size) - 1 : dc;
      return (size << size | value).toString(2).padStart(4 + size, "0") +
        endOfBlock;
    }).join(""),
  );
}

function packed(bits: string): Parts {
  return bits.match(/.{1,8}/g)!.map((byte) => parseInt(byte.padEnd(8, "1"), 2))
    .map((byte) => byte === 0xff ? [0xff, 0] : byte);
}

/** Up to the first scan, of a picture 8 high whose DC steps are one level. */
function head(width: number, samplings: number[], frame = 0xc0): Parts {
  return [
    [0xff, 0xd8],
    jpegSegment(0xee, "Adobe", 0, 100, 0, 0, 0, 0, 0),
    jpegSegment(0xdb, 0, new Uint8Array(64).fill(8)),
    jpegSegment(
      frame,
      8,
      u16be(8),
      u16be(width),
      samplings.length,
      samplings.map((sampling, i) => [i + 1, sampling, 0]),
    ),
    jpegSegment(0xc4, 0x00, [0, 0, 0, 12], new Uint8Array(12), [
      ...Array(12).keys(),
    ]),
    jpegSegment(0xc4, 0x10, 1, new Uint8Array(15), 0),
  ];
}

function scan(ids: number[], range = [0, 63, 0]): Parts {
  return jpegSegment(0xda, ids.length, ids.map((id) => [id, 0]), range);
}

/** The red in the middle of each block. */
async function blocks(file: Uint8Array) {
  const { staticImage, warnings } = await PixbufAnimation.fromBytes(file);
  const row = reds(staticImage!).slice(0, staticImage!.width);
  return [row.filter((_, x) => x % 8 === 4), warnings];
}

const RGB = head(24, [0x11, 0x11, 0x11]);
const RESTARTS = jpegSegment(0xdd, u16be(1));
const MCU = coded([10, 0, 0]);

Deno.test("JPEG finds lost pixels behind every harmless complaint", async () => {
  const jfif = jpegSegment(0xe0, "JFIF\0", 9, 9, 0, 0, 1, 0, 1, 0, 0);
  const cases = [
    [RGB, "junk", scan([1, 2, 3]), MCU],
    [RGB, jfif, scan([1, 2, 3]), MCU],
    [patched(bytes(RGB), 17, 7), scan([1, 2, 3]), MCU],
    [RGB, scan([1, 2, 3], [0, 0, 0]), MCU],
    [
      RGB,
      RESTARTS,
      scan([1, 2, 3]),
      MCU,
      "junk and more junk",
      0xff,
      0xd0,
      MCU,
    ],
  ];
  for (const parts of cases) {
    await assertRefused(bytes(parts, END), "corrupt", "pixels are lost");
  }
});

Deno.test("JPEG warns of junk and of missing scans, and still loads", async () => {
  const whole = [scan([1, 2, 3]), coded([10, 0, 0, 0, 0, 0, 0, 0, 0])];
  assertEquals(await blocks(bytes(RGB, whole, END)), [[138, 138, 138], []]);
  assertEquals(await blocks(bytes(RGB, "junk", whole, END)), [[138, 138, 138], [
    "it has junk between its segments",
  ]]);
  assertMatch(
    `${await blocks(bytes(RGB, whole, new Uint8Array(20), END))}`,
    /may be wrong/,
  );
  assertMatch(
    `${await blocks(bytes(RGB, scan([1]), coded([10, 0, 0]), END))}`,
    /scans are missing/,
  );
});

Deno.test("JPEG under lenient is grey where its data is missing", async () => {
  for (const ending of [[], END, [0xff, 0x55, 1, 2, END], [0xff, 0xd8]]) {
    const { frames, warnings } = await leniently(
      bytes(RGB, RESTARTS, scan([1, 2, 3]), MCU, ending),
    );
    assertEquals([frames[0]![4], frames[0]![20]], [138, 128]);
    assertMatch(warnings.at(-1)!, /pixels are lost/);
  }
});

Deno.test("JPEG under lenient shows the scans before one that the codec refuses", async () => {
  const file = bytes(
    head(8, [0x11], 0xc2),
    scan([1], [0, 0, 0]),
    coded([10], ""),
    scan([1], [9, 1, 0]),
    0,
    END,
  );
  await assertRefused(file, "corrupt", "lenient");
  assertEquals((await leniently(file)).frames[0]![0], 138);
});

Deno.test("JPEG converts CMYK with subsampling, restarts and several scans", async () => {
  // Black is the finest here. Stored, 255 is no ink, and red is cyan by black.
  const inks = [0x11, 0x11, 0x11, 0x21];
  const mcu = [72, 0, 0, 127, -204];
  const all = [1, 2, 3, 4];
  const files = [
    [head(32, inks), scan(all), coded([...mcu, 0, 0, 0, 204, -204])],
    [head(32, inks), RESTARTS, scan(all), coded(mcu), 0xff, 0xd0, coded(mcu)],
    [
      head(32, inks),
      [1, 2, 3].map((id) => [scan([id]), coded([72, 0])]),
      scan([4]),
      coded([127, -204, 204, -204]),
    ],
    [
      [
        head(32, inks, 0xc2),
        scan(all, [0, 0, 1]),
        coded([36, 0, 0, 63, -102, 0, 0, 0, 102, -102], ""),
      ],
      [scan(all, [0, 0, 0x10]), packed("0001100011")],
      all.map((
        id,
      ) => [scan([id], [1, 63, 0]), packed(id === 4 ? "0000" : "00")]),
    ],
  ];
  for (const parts of files) {
    assertEquals(await blocks(bytes(parts, END)), [[200, 40, 200, 40], []]);
  }
  await assertRefused(
    bytes(head(32, inks), scan(all), coded(mcu), END),
    "corrupt",
    "pixels are lost",
  );
});

Deno.test("JPEG converts YCCK", async () => {
  const ycck = patched(bytes(head(8, [0x11, 0x11, 0x11, 0x11])), 17, 2);
  const { staticImage } = await PixbufAnimation.fromBytes(
    bytes(ycck, scan([1, 2, 3, 4]), coded([-28, 0, 50, 127]), END),
  );
  assertEquals([...staticImage!.data.subarray(0, 4)], [85, 191, 155, 255]);
});

Deno.test("JPEG loads beside a program's own import of the codec", async () => {
  const outcome = await runScript(`
    import { PixbufAnimation } from "@patchbay/core/pixbuf";
    await import.source("@jsquash/jpeg/codec/dec/mozjpeg_dec.wasm");
    const file = Uint8Array.of(${
    bytes(head(8, [0x11]), scan([1]), coded([10]), END)
  });
    console.log((await PixbufAnimation.fromBytes(file)).staticImage.data[0]);
  `);
  assertEquals(outcome, { code: 0, stdout: "138\n", stderr: "" });
});
