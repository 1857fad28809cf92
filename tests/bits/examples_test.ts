import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { report, Squitter } from "../../examples/adsb/squitter.ts";
import { example } from "../_support.ts";

Deno.test("can_signals.ts encodes and shows both orders", async () => {
  const { code, stdout } = await example("can_signals.ts").done;
  assertEquals(code, 0);
  assertEquals(stdout.match(/^\d+#\w+/gm)?.slice(), [
    "100#401f8280f8030000",
    "200#1f40820f88300000",
  ]);
  assertEquals(stdout.match(/torque +-120/g)?.length, 2);
});

Deno.test("can_signals.ts reports a bad frame and goes on", async () => {
  const frames = ["100#40", "nonsense", "200#0004000000000000"];
  const { code, stdout, stderr } = await example("can_signals.ts", ...frames)
    .done;
  assertEquals(code, 1);
  assertMatch(stderr, /Cannot decode "rpm".*\n.*expected 100#DATA/);
  assertMatch(stdout, /rpm +1 /);
});

Deno.test("adsb_decode.ts decodes a frame and refuses a wrong CRC", async () => {
  const good = "8D4840D6202CC371C32CE0576098";
  const args = [`*${good};`, good.replace("D6", "D7")];
  const { code, stdout, stderr } = await example("adsb_decode.ts", ...args)
    .done;
  assertEquals(code, 1);
  assertEquals(JSON.parse(stdout), {
    df: 17,
    icao: "4840d6",
    typecode: 4,
    callsign: "KLM1023",
  });
  assertStringIncludes(stderr, 'Cannot decode "parity"');
});

Deno.test("adsb_decode.ts describes a frame of its own", async () => {
  const { stdout } = await example("adsb_decode.ts", "--describe").done;
  assertMatch(stdout, /40 +48 +message.callsign +"PATCH42"/);
});

Deno.test("The ADS-B example reads altitudes in Gillham code", () => {
  const frame = Uint8Array.fromHex("8D40621D58C382D690C8AC2863A7");
  assertEquals(report(frame).altitude, 38_000);
  const squitter = Squitter.decode(frame);
  const codes = new Map<number | undefined, number>();
  for (let altitudeCode = 0; altitudeCode < 4096; altitudeCode++) {
    if (altitudeCode & 0x10) continue;
    Object.assign(squitter.message, { altitudeCode });
    codes.set(report(Squitter.encode(squitter)).altitude, altitudeCode);
  }
  // Sea level is B2, B4 and C2, and each 100 feet changes one bit.
  assertEquals(codes.get(0), 0x20a);
  for (let feet = -1200; feet < 126_700; feet += 100) {
    const change = codes.get(feet)! ^ codes.get(feet + 100)!;
    assertEquals(Math.log2(change) % 1, 0, `${feet} feet`);
  }
});

for (const name of ["can_signals.ts", "adsb_decode.ts"]) {
  Deno.test(`${name} has --help`, async () => {
    const { stdout } = await example(name, "--help").done;
    assertStringIncludes(stdout, `Usage: ${name}`);
  });
}
