import { deepStrictEqual } from "node:assert";
import { BitWriter, field, layout } from "@patchbay/core/bits";
import { seeded } from "../../_support.ts";
import { compare, peer, rate, type Round } from "../_harness.ts";

const { Parser } = peer("binary-parser");

/** The 16 fields of an AIS position report, 168 bits in all. */
const REPORT = {
  type: 6,
  repeat: 2,
  mmsi: 30,
  status: 4,
  turn: -8,
  speed: 10,
  accuracy: 1,
  lon: -28,
  lat: -27,
  course: 12,
  heading: 9,
  second: 6,
  maneuver: 2,
  spare: 3,
  raim: 1,
  radio: 19,
};

/** Widths by name; a negative one is signed. */
type Widths = Record<string, number>;

const random = seeded(5);
const messages = Array.from(
  { length: 1024 },
  () => Uint8Array.from({ length: 21 }, () => random(256)),
);

/** Results are kept, so that the optimizer cannot leave out making them. */
const results = new Array<unknown>(messages.length);

function ourLayout(widths: Widths, compile: boolean) {
  const fields = Object.entries(widths).map(([name, bits]) =>
    [name, bits < 0 ? field.int(-bits) : field.uint(bits)] as const
  );
  return layout(Object.fromEntries(fields), { compile });
}

/** binary-parser has no signed bit fields, so it is spared extending signs. */
function theirParser(widths: Widths) {
  return Object.entries(widths).reduce(
    (parser, [name, bits]) => parser[`bit${Math.abs(bits)}`](name),
    new Parser(),
  );
}

function over<T>(
  inputs: T[],
  passes: number,
  run: (input: T) => unknown,
): Round {
  return rate(passes * inputs.length, () => {
    for (let pass = 0; pass < passes; pass++) {
      for (let i = 0; i < inputs.length; i++) results[i] = run(inputs[i]!);
    }
  });
}

export async function benchLayouts(): Promise<void> {
  const generated = ourLayout(REPORT, true);
  const interpreted = ourLayout(REPORT, false);
  const parser = theirParser(REPORT);
  for (const message of messages) {
    deepStrictEqual(generated.encode(parseSigned(parser, message)), message);
    deepStrictEqual(interpreted.decode(message), generated.decode(message));
  }

  const theirs = over(messages, 20, (bytes) => parser.parse(bytes));
  const decoding = (title: string, ours: typeof generated, target: number) =>
    compare(`Decoding a 16-field AIS report: ${title}`, {
      "Layout.decode": over(
        messages,
        target * 20,
        (bytes) => ours.decode(bytes),
      ),
      "binary-parser": theirs,
    }, { unit: "reports/s", rounds: 31, targets: { "binary-parser": target } });

  await decoding("generated code", generated, 18);
  await decoding("interpreter", interpreted, 2);
  useOtherLayouts(12);
  await decoding("generated code, a dozen other layouts in use", generated, 18);
  await decoding("interpreter, a dozen other layouts in use", interpreted, 2);

  deepStrictEqual(byHand(messages[0]!), generated.decode(messages[0]!));
  await compare("Decoding the same report, against code written for it", {
    "Layout.decode": over(messages, 300, (bytes) => generated.decode(bytes)),
    "hand-written shifts": over(messages, 300, (bytes) => byHand(bytes)),
  }, {
    unit: "reports/s",
    rounds: 31,
    targets: { "hand-written shifts": 0.85 },
  });

  const reports = messages.map((message) => generated.decode(message));
  const target = new Uint8Array(21);
  const writer = new BitWriter(target);
  const inPlace = (
    name: string,
    encode: (report: Widths) => unknown,
    least: number,
  ) =>
    compare(`Encoding the same report in place: ${name}`, {
      [name]: over(reports, 200, encode),
      "Layout.decode": over(messages, 200, (bytes) => generated.decode(bytes)),
    }, { unit: "reports/s", rounds: 31, targets: { "Layout.decode": least } });
  await inPlace(
    "Layout.encodeInto",
    (report) => generated.encodeInto(report, target),
    0.7,
  );
  await inPlace("Layout.write", (report) => {
    writer.position = 0;
    generated.write(writer, report);
  }, 0.4);
  deepStrictEqual(target, messages.at(-1));

  await compare("Encoding the same report, which binary-parser cannot", {
    "generated code": over(reports, 300, generated.encode),
    "interpreter": over(reports, 50, interpreted.encode),
  }, { unit: "reports/s" });
}

function byHand(b: Uint8Array) {
  if (b.length < 21) throw new RangeError("short");
  return {
    type: b[0]! >> 2,
    repeat: b[0]! & 3,
    mmsi: b[1]! << 22 | b[2]! << 14 | b[3]! << 6 | b[4]! >> 2,
    status: (b[4]! & 3) << 2 | b[5]! >> 6,
    turn: (b[5]! << 26 | b[6]! << 18) >> 24,
    speed: (b[6]! & 63) << 4 | b[7]! >> 4,
    accuracy: b[7]! >> 3 & 1,
    lon:
      (b[7]! << 29 | b[8]! << 21 | b[9]! << 13 | b[10]! << 5 | b[11]! >> 3) >>
      4,
    lat: (b[11]! << 25 | b[12]! << 17 | b[13]! << 9 | b[14]! << 1) >> 5,
    course: (b[14]! & 15) << 8 | b[15]!,
    heading: b[16]! << 1 | b[17]! >> 7,
    second: b[17]! >> 1 & 63,
    maneuver: (b[17]! & 1) << 1 | b[18]! >> 7,
    spare: b[18]! >> 4 & 7,
    raim: b[18]! >> 3 & 1,
    radio: (b[18]! & 7) << 16 | b[19]! << 8 | b[20]!,
  };
}

function parseSigned(parser: typeof Parser, message: Uint8Array): Widths {
  const report = parser.parse(message);
  for (const [name, bits] of Object.entries(REPORT)) {
    if (bits < 0) report[name] = report[name] << 32 + bits >> 32 + bits;
  }
  return report;
}

/** Shows other shapes to every call site that layouts, or parsers, share. */
function useOtherLayouts(count: number): void {
  for (let n = 0; n < count; n++) {
    const widths = Object.fromEntries(
      Array.from({ length: 4 + n }, (_, i) => [`f${n}_${i}`, 1 + random(10)]),
    );
    const layouts = [ourLayout(widths, true), ourLayout(widths, false)];
    const parser = theirParser(widths);
    for (let i = 0; i < 20_000; i++) {
      const message = messages[i % messages.length]!;
      for (const other of layouts) other.encode(other.decode(message));
      parser.parse(message);
    }
  }
}
