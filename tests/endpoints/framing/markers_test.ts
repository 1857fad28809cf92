/** The framings that keep a marker out of their frames. */
import { assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { EndpointError, framing } from "@patchbay/core/endpoints";
import { bytesOf } from "../_support.ts";
import { parse, parseText, split } from "./_parse.ts";

for (const marker of ["~", "<>"]) {
  Deno.test(`framing.startEnd() finds its step with ${marker} at both ends, joined at any byte`, () => {
    const format = framing.startEnd(marker, marker);
    const messages = ["one", "two", "3", "four"];
    const wire = messages.map((text) => marker + text + marker).join("");
    for (let at = 1; at <= 2 * marker.length + 3; at++) {
      assertEquals(parseText(format, wire.slice(at)), messages.slice(1));
      assertEquals(parseText(format, ...wire.slice(at)), messages.slice(1));
    }
  });
}

Deno.test("framing.startEnd() regains its step after a lost marker, and keeps empty messages", () => {
  const format = framing.startEnd("~", "~");
  assertEquals(parseText(format, "~a~b~~c~~d~"), ["a", "c", "d"]);
  assertEquals(parseText(format, "~a~b~~c~~d~~~~e~"), ["a", "c", "d", "", "e"]);
  assertEquals(parseText(format, "~~~~~a~~~"), ["", "", "a", ""]);
  assertEquals(parseText(format, "~~"), [""]);
});

Deno.test("framing.startEnd() reports a run of bare start markers once", () => {
  assertEquals(parseText(framing.startEnd("<", ">"), "<<<<<a><<b>"), [
    "<EBADMSG>",
    "a",
    "<EBADMSG>",
    "b",
  ]);
});

Deno.test("framing.stuffed() writes PPP's bytes, and escapes what it is told to", () => {
  const encode = (
    options: object,
    ...bytes: number[]
  ) => [...framing.stuffed(options).codec.encode(Uint8Array.from(bytes))];
  assertEquals(encode({}, 0x7e, 0x7d, 0x11), [
    0x7e,
    0x7d,
    0x5e,
    0x7d,
    0x5d,
    0x11,
    0x7e,
  ]);
  assertEquals(encode({ also: [0x11, 0x13] }, 0x11, 0x12), [
    0x7e,
    0x7d,
    0x31,
    0x12,
    0x7e,
  ]);
  assertEquals(encode({ flag: 0, escape: 1, xor: 0x80 }, 0, 1), [
    0,
    1,
    0x80,
    1,
    0x81,
    0,
  ]);
});

Deno.test("framing.stuffed() ignores empty frames, shares flags, and reports bad frames", () => {
  assertEquals(
    parseText(framing.stuffed({ maxSize: 2 }), "~~a~b}^~}~abc~}A~c"),
    ["a", "b~", "<EBADMSG>", "<EMSGSIZE>", "a", "<EBADMSG>"],
  );
});

Deno.test("framing.stuffed() gives back what it wrote, however it is split", () => {
  const byte = fc.oneof(
    fc.constantFrom(0x7e, 0x7d, 0x5e, 0x5d, 0x11, 0x31),
    fc.nat(255),
  );
  const sizes = fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1 });
  const format = framing.stuffed({ also: [0x11], maxSize: 12 });
  fc.assert(
    fc.property(
      fc.array(fc.array(byte, { minLength: 1, maxLength: 12 })),
      sizes,
      (messages, sizes) => {
        const wire = messages.flatMap((
          message,
        ) => [...format.codec.encode(Uint8Array.from(message))]);
        assertEquals(wire.includes(0x11), false);
        assertEquals(
          parse(format, split(Uint8Array.from(wire), sizes)),
          messages,
        );
      },
    ),
    { seed: 4 },
  );
});

Deno.test("framing.stuffed() refuses bytes that cannot work", () => {
  for (
    const options of [{ flag: 256 }, { escape: 0x7e }, { xor: 0 }, { xor: 3 }, {
      also: [0x5e],
    }, { also: [-1] }]
  ) {
    assertThrows(() => framing.stuffed(options), RangeError);
  }
  assertThrows(
    () => framing.stuffed().codec.encode(bytesOf("")),
    EndpointError,
    "empty",
  );
});
