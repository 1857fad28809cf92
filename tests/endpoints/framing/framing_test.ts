import {
  assert,
  assertEquals,
  assertLess,
  assertRejects,
  assertThrows,
} from "@std/assert";
import * as fc from "fast-check";
import { EndpointError, type Framing, framing } from "@patchbay/core/endpoints";
import { seeded } from "../../_support.ts";
import { assertFails, bytesOf } from "../_support.ts";
import { parse, parseText, split } from "./_parse.ts";

const MAX = 300;
const limited = { maxSize: MAX };
const FRAMINGS: Record<string, Framing> = {
  lines: framing.lines(limited),
  "lines CRLF": framing.lines({ ...limited, ending: "\r\n" }),
  "lines CR": framing.lines({ ...limited, ending: "\r" }),
  delimiter: framing.delimiter(Uint8Array.of(1, 1, 2, 1), limited),
  fixedLength: framing.fixedLength(3, limited),
  lengthPrefixed: framing.lengthPrefixed(limited),
  "lengthPrefixed little": framing.lengthPrefixed({
    ...limited,
    prefixSize: 2,
    byteOrder: "little",
    includesPrefix: true,
  }),
  startEnd: framing.startEnd(
    Uint8Array.of(1, 2),
    Uint8Array.of(2, 2, 0),
    limited,
  ),
  "startEnd alike": framing.startEnd("\x01", "\x01", limited),
  slip: framing.slip(limited),
  cobs: framing.cobs(limited),
};

const SPECIAL = [0, 1, 2, 10, 13, 0xc0, 0xdb, 0xdc, 0xdd, 0xff];
const byte = fc.oneof(fc.constantFrom(...SPECIAL), fc.nat(255));
const run = fc.tuple(
  fc.integer({ min: 250, max: MAX + 5 }),
  fc.constantFrom(7, 0xc0),
).map(([n, value]) => Array(n).fill(value));
const message = fc.oneof(fc.array(byte, { maxLength: 5 }), fc.array(byte), run);
const sizes = fc.array(
  fc.oneof(fc.integer({ min: 1, max: 4 }), fc.integer({ min: 1, max: 700 })),
  { minLength: 1 },
);

for (const [name, format] of Object.entries(FRAMINGS)) {
  Deno.test(`framing ${name}: what it encodes comes back, however it is split`, async () => {
    let carried = 0;
    await fc.assert(
      fc.property(fc.array(message), sizes, (messages, sizes) => {
        const wire: number[] = [];
        const sent = messages.filter((message) => {
          try {
            return wire.push(...format.codec.encode(Uint8Array.from(message)));
          } catch (error) {
            assert(error instanceof EndpointError);
            return false;
          }
        });
        carried += sent.length;
        assertEquals(parse(format, split(Uint8Array.from(wire), sizes)), sent);
      }),
      { seed: 1, numRuns: 300 },
    );
    assertLess(50, carried);
  });

  Deno.test(`framing ${name}: garbage gives the same in any split, within maxSize`, async () => {
    await fc.assert(
      fc.property(fc.array(message), sizes, (parts, sizes) => {
        const wire = Uint8Array.from(parts.flat());
        const found = parse(format, wire.length > 0 ? [wire] : []);
        assertEquals(parse(format, split(wire, sizes)), found);
        assert(found.every((item) => item.length <= MAX));
      }),
      { seed: 2, numRuns: 300 },
    );
  });

  Deno.test(`framing ${name}: the streams carry messages both ways`, async () => {
    const messages = ["abc", "def", "é!"];
    const output = ReadableStream.from(messages).pipeThrough(format.encoder())
      .pipeThrough(format.decoder());
    assertEquals(await Array.fromAsync(output), messages.map(bytesOf));
  });
}

Deno.test("each framing copies a frame's bytes a bounded number of times", () => {
  const size = 100_000;
  const slow = [
    framing.lines(),
    framing.delimiter("aaab"),
    framing.fixedLength(size + 1),
    framing.startEnd("ax", "aab"),
    framing.slip(),
    framing.cobs(),
    framing.idleGap(1),
  ];
  const { set } = Uint8Array.prototype;
  for (const format of slow) {
    let copied = 0;
    Uint8Array.prototype.set = function (source, offset) {
      copied += source.length;
      set.call(this, source, offset);
    };
    try {
      parse(format, split(bytesOf("ax".padEnd(size, "a")), [1]));
    } finally {
      Uint8Array.prototype.set = set;
    }
    assert(copied > size / 2 && copied < 4 * size, `${copied} bytes`);
  }
});

Deno.test("framing.lines() reads any ending, empty lines and an unended last one", () => {
  assertEquals(
    parseText(framing.lines(), "a\r", "\nb\n\n", "c\r\rd\r\n", "\n", "e"),
    ["a", "b", "", "c", "", "d", "", "e"],
  );
});

Deno.test("an oversized frame is reported once and skipped", () => {
  const small = { maxSize: 2 };
  const expected = ["ab", "<EMSGSIZE>", "cd"];
  assertEquals(
    parseText(framing.lines(small), "ab\nxx", "x", "xxx\r\ncd\n"),
    expected,
  );
  assertEquals(
    parseText(framing.delimiter("::", small), "ab::xx", "xxx:", ":cd::"),
    expected,
  );
  assertEquals(
    parseText(framing.startEnd("<", ">", small), "<ab>..<xx", "xx><cd>."),
    expected,
  );
  assertEquals(
    parseText(framing.cobs(small), "\x03ab\0\x04xxx\0\x03cd\0"),
    expected,
  );
  assertEquals(
    parse(framing.slip(small), [Uint8Array.of(1, 2, 3, 0xc0, 4, 0xc0)]),
    ["EMSGSIZE", [4]],
  );
});

Deno.test("a malformed or cut frame is reported", () => {
  assertEquals(
    parse(framing.slip(), [
      Uint8Array.of(0xdb, 1, 0xc0, 0xdb, 0xc0, 4, 0xc0, 5),
    ]),
    ["EBADMSG", "EBADMSG", [4], "EBADMSG"],
  );
  assertEquals(parseText(framing.cobs(), "\x05a\0\x02b\0"), ["<EBADMSG>", "b"]);
  assertEquals(parseText(framing.startEnd("<", ">"), "<a<b><"), [
    "<EBADMSG>",
    "b",
    "<EBADMSG>",
  ]);
  assertEquals(parseText(framing.fixedLength(2), "abc"), ["ab", "<EBADMSG>"]);
  assertEquals(
    parseText(framing.lengthPrefixed({ prefixSize: 1 }), "\x01a\x02b"),
    ["a", "<EBADMSG>"],
  );
});

Deno.test("framing.lengthPrefixed() refuses a length of 4 GB as soon as it is read", () => {
  assertEquals(
    parse(framing.lengthPrefixed(), [
      Uint8Array.of(0, 0, 0, 0, 255, 255, 255, 255),
    ]),
    [[], "fatal EMSGSIZE"],
  );
});

Deno.test("framing.cobs() spends a code byte on each run of 254", () => {
  const { codec } = framing.cobs();
  const ones = (count: number) => Array(count).fill(1);
  const encode = (
    message: number[],
  ) => [...codec.encode(Uint8Array.from(message))];
  assertEquals(encode([]), [1, 0]);
  assertEquals(encode([0]), [1, 1, 0]);
  assertEquals(encode(ones(254)), [255, ...ones(254), 0]);
  assertEquals(encode(ones(255)), [255, ...ones(254), 2, 1, 0]);
  assertEquals(encode([...ones(254), 0]), [255, ...ones(254), 1, 1, 0]);
  assertEquals(
    parse(framing.cobs({ maxSize: 254 }), [
      Uint8Array.of(255, ...ones(254), 1, 0),
    ]),
    [ones(254)],
  );
});

Deno.test("a framing refuses what it cannot carry, and bad options", () => {
  const refused: [Framing, string][] = [
    [framing.lines(), "a\nb"],
    [framing.delimiter("aa"), "ba"],
    [framing.fixedLength(2), "a"],
    [framing.lengthPrefixed({ prefixSize: 1 }), "a".repeat(256)],
    [framing.startEnd("<", ">"), "a>"],
    [framing.slip(), ""],
    [framing.cobs({ maxSize: 1 }), "ab"],
  ];
  for (const [{ codec }, text] of refused) {
    assertThrows(
      () => codec.encode(bytesOf(text)),
      EndpointError,
      "Cannot frame",
    );
  }
  assertThrows(() => framing.lines({ maxSize: NaN }), RangeError, "maxSize");
  assertThrows(() => framing.delimiter(""), RangeError, "delimiter");
  assertThrows(() => framing.fixedLength(2 ** 21), RangeError, "length");
  assertThrows(() => framing.idleGap(-1), RangeError, "gap");
});

Deno.test("Framing.decoder() gives the messages before a bad frame, then fails or skips", async () => {
  const format = framing.lines({ maxSize: 2 });
  const input = () => ReadableStream.from([bytesOf("a\nb\nlong\nc\n")]);
  const reader = input().pipeThrough(format.decoder()).getReader();
  assertEquals(
    [(await reader.read()).value, (await reader.read()).value],
    ["a", "b"].map(bytesOf),
  );
  await assertFails(reader.read(), "EMSGSIZE");

  const errors: Error[] = [];
  const skipping = input().pipeThrough(
    format.decoder({ onError: (error) => errors.push(error) }),
  );
  assertEquals([await Array.fromAsync(skipping), errors.length], [
    ["a", "b", "c"].map(bytesOf),
    1,
  ]);
});

Deno.test("Framing.decoder() passes a source's failure on, and survives a reused chunk", async () => {
  const { readable, writable } = framing.lines().decoder();
  const [reader, writer] = [readable.getReader(), writable.getWriter()];
  const chunk = bytesOf("a\n");
  const [first] = await Promise.all([reader.read(), writer.write(chunk)]);
  chunk.fill(0);
  assertEquals(first.value, bytesOf("a"));
  await writer.abort("gone");
  assertEquals(await assertRejects(() => reader.read()), "gone");
});

Deno.test("framing.idleGap() ends a message at a silence, and at the end", async () => {
  const { readable, writable } = framing.idleGap(20, { maxSize: 4 }).decoder();
  const [reader, writer] = [readable.getReader(), writable.getWriter()];
  const random = seeded(3);
  for (let round = 0; round < 3; round++) {
    const bytes = Uint8Array.from({ length: 4 }, () => random(256));
    for (const piece of split(bytes, [round + 1])) writer.write(piece);
    if (round === 2) writer.close();
    assertEquals((await reader.read()).value, bytes);
  }
  assert((await reader.read()).done);
});
