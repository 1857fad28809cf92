import { assertEquals, assertThrows } from "@std/assert";
import { field, framing, layout } from "@patchbay/core";

const Reading = layout({ sync: field.constant(8, 0xaa), value: field.uint(8) });

const FRAMINGS = {
  cobs: [framing.cobs],
  delimiter: [(options) => framing.delimiter("\0", options)],
  fixedLength: [(options) => framing.fixedLength(2, options)],
  idleGap: [(options) => framing.idleGap(5, options)],
  layout: [(options) => framing.layout(Reading, options), { timeout: 5 }],
  lengthPrefixed: [
    framing.lengthPrefixed,
    { prefixSize: 2, byteOrder: "little", includesPrefix: true },
  ],
  lines: [framing.lines, { ending: "\r" }],
  slip: [framing.slip],
  startEnd: [(options) => framing.startEnd("<", ">", options)],
  stuffed: [framing.stuffed, { flag: 1, escape: 2, xor: 64, also: [17] }],
} satisfies Record<keyof typeof framing, [(options: object) => void, object?]>;

Deno.test("each framing refuses its options in the wrong case", () => {
  for (const [make, own] of Object.values(FRAMINGS)) {
    for (const [name, value] of Object.entries({ maxSize: 9, ...own })) {
      make({ [name]: value, unknown: 1 } as object);
      const wrong = { [name.toUpperCase()]: value };
      assertThrows(() => make(wrong), TypeError, `(use "${name}"`);
    }
  }
});

Deno.test("a framing takes a wrong case that asks for what it gets", () => {
  const { codec } = framing.lines({ Ending: "\n" } as object);
  assertEquals(codec.encode(Uint8Array.of(65)), Uint8Array.of(65, 10));
});

Deno.test("Framing.decoder() refuses onError in the wrong case", () => {
  const options = { onerror() {} } as object;
  assertThrows(() => framing.slip().decoder(options), TypeError, `"onError"`);
});
