import { assertEquals, assertMatch } from "@std/assert";
import { crc, openPty, StreamEndpoint } from "@patchbay/core";
import { gnssChannel } from "../../examples/gnss/frame.ts";
import { channelFor } from "../../examples/gnss/source.ts";
import { Status } from "../../examples/gnss/status.ts";
import { table } from "../../examples/gnss/table.ts";
import { jsonLine } from "../../examples/monitor/text.ts";
import {
  denoRunArgs,
  example,
  exampleArgs,
  Program,
  ROOT,
  seeded,
  tempDir,
  WINDOWS,
} from "../_support.ts";
import { NOT_LINUX } from "../endpoints/_support.ts";
import { GNSS_FEEDS } from "./_gnss_feed.ts";
import { ascii, join, nmea, ubx } from "./_gnss_frames.ts";

function rtcm(...body: number[]): Uint8Array {
  const frame = Uint8Array.of(0xd3, 0, body.length, ...body);
  const sum = crc("CRC-24/LTE-A")(frame);
  return Uint8Array.of(...frame, sum >> 16, sum >> 8, sum);
}

async function statusAfter(...frames: Uint8Array[]): Promise<Status> {
  const streams = {
    readable: ReadableStream.from(frames),
    writable: new WritableStream(),
  };
  await using gnss = gnssChannel(new StreamEndpoint(streams));
  const status = new Status();
  for await (const frame of gnss) status.update(frame);
  return status;
}

const GGA =
  "GNGGA,011903.00,4552.65550,S,17030.00756,W,4,12,1.17,16.7,M,1.8,M,,";

/** Each frame with its row, and noise without. It begins as UTF-16 text might. */
const CAPTURE: [Uint8Array, object?][] = [
  [Uint8Array.of(0xff, 0xfe, 0x41, 0, 0x42, 0, 0xb5, 0x62, 1, 7, 0xff, 0x0f)],
  [nmea('GNTXT,"\\'), {
    protocol: "nmea",
    id: "GNTXT",
    length: 14,
    fields: ['"\\'],
  }],
  [ubx(0x0501, [6, 8]), {
    protocol: "ubx",
    id: 0x0501,
    length: 10,
    name: "ACK-ACK",
    fields: { id: "CFG-RATE" },
  }],
  [ascii("$GNRMC,cut")],
  [ubx(0x0a04, [...ascii("*41x"), ...Array(996).fill(0xee)]), {
    protocol: "ubx",
    id: 0x0a04,
    length: 1008,
    fields: { bytes: `2a343178${"ee".repeat(996)}` },
  }],
  [rtcm(0x3e, 0xf5, 0xab), {
    protocol: "rtcm3",
    id: 1007,
    length: 9,
    fields: { DF002: 1007, nibble: 5, bytes: "ab" },
  }],
  [ubx(0x0107, []), { protocol: "ubx", id: 0x0107, length: 8, error: true }],
  [rtcm(), { protocol: "rtcm3", id: null, length: 6, error: true }],
];

Deno.test("gnss_monitor.ts --json prints each frame, from a file, a pty, TCP or UDP", async () => {
  using dir = tempDir();
  const path = `${dir.path}/capture`;
  await Deno.writeFile(path, join(...CAPTURE.map(([bytes]) => bytes)));
  const expected = CAPTURE.flatMap(([, row]) => row ?? []);
  await Promise.all(
    Object.entries(GNSS_FEEDS).map(async ([way, feed]) => {
      if (way === "pty" && NOT_LINUX || way === "udp" && WINDOWS) return;
      const rows = await feed(path, expected.map(() => Infinity));
      assertEquals(
        rows.map((row) => row.error ? { ...row, error: true } : row),
        expected,
        way,
      );
    }),
  );
});

Deno.test("jsonLine() gives valid JSON that is safe on a terminal, whatever the values", () => {
  const text = "\x1b[2J\x7f\x9b\u202e\u{e0001}\ud800é";
  const line = jsonLine([
    2n ** 63n,
    Uint8Array.of(0, 255),
    NaN,
    -Infinity,
    text,
  ]);
  assertEquals(JSON.parse(line), [
    "9223372036854775808",
    "00ff",
    null,
    null,
    text,
  ]);
  assertMatch(line, /^[ -~é]*\n$/);
});

Deno.test("An NMEA log is read however it was saved", async () => {
  using dir = tempDir();
  const path = `${dir.path}/log`;
  // Enough for a checksum to lie across two reads of the file.
  const ids = Array.from({ length: 1000 }, (_, n) => `P${n}`);
  const lines = ids.map((id) =>
    new TextDecoder().decode(nmea(`${id},${"x".repeat(64)}`)).trim()
  );
  const utf16 = (text: string) =>
    new Uint8Array(Uint16Array.from(text, (c) => c.charCodeAt(0)).buffer);
  const logs = [
    ascii(lines.join("\n")),
    ascii(`${lines.join("\r")}\r`),
    ascii(lines.join("")),
    ascii(
      `\ufeffDay 3\n${
        lines.map((line) => `NMEA,"${line}",1700000000 \r\r\n`).join("")
      }`,
    ),
    utf16(`\ufeff${lines.join("\r\n")}`),
    utf16(lines.join(" \n")),
  ];
  for (const log of logs) {
    await Deno.writeFile(path, log);
    await using gnss = channelFor(path);
    assertEquals(await Array.fromAsync(gnss, ({ id }) => id), ids);
  }
});

Deno.test("Status has the fix and the satellites of a receiver that speaks only NMEA", async () => {
  const round = (gps: string) =>
    [
      "GNRMC,011903.00,A,4552.65550,S,17030.00756,W,10.0,,120419,,,R,V",
      GGA,
      "GNGSA,A,3,07,,,,,,,,,,,,1.4,0.8,1.1,1",
      "GNGSA,A,3,66,,,,,,,,,,,,1.4,0.8,1.1,2",
      `GPGSV,1,1,03,${gps},49,30,180,,193,,,20,1`,
      "GPGSV,1,1,01,07,45,090,31,6",
      "GLGSV,1,1,01,66,10,350,24",
      "GAGSV,1,1,01,07,05,001,12,7",
    ].map(nmea);
  const later = Array(5).fill("07,45,090,40").flatMap(round);
  assertEquals(
    table(await statusAfter(...round("30,01,002,33"), ...later)),
    `\
Fix         RTK fixed
Time        2019-04-12 01:19:03 UTC
Position    -45.8775917, -170.5001260
Altitude    16.7 m
Speed       5.1 m/s
Satellites  2 used of 5
Frames      0 UBX, 48 NMEA, 0 RTCM 3
Notice      -

SAT  SYSTEM   ELEV  AZIM  DBHZ  USED
G07  GPS        45    90    40   yes  ####################
R02  GLONASS    10   350    24   yes  ############
E07  Galileo     5     1    12    no  ------
J01  QZSS        -     -    20    no  ----------
S36  SBAS       30   180     -    no
`,
  );
  const lost = await statusAfter(
    nmea(GGA),
    nmea("GNGGA,,,,,,0,00,99.99,,,,,,"),
  );
  assertEquals([lost.fix, lost.position], ["no fix", undefined]);
});

Deno.test("Status shows only printable text and real numbers, whatever the fields hold", async () => {
  const random = seeded(3);
  const words = [
    "",
    "1",
    "-7",
    "1e999",
    "0.5",
    "99999",
    "A",
    "S",
    "constructor",
    "66",
  ];
  const bytes = (count: number) =>
    Array.from({ length: count }, () => random(256));
  for (let run = 0; run < 100; run++) {
    const sentences = ["GGA", "RMC", "GSA", "GSV", "TXT"].map((type) =>
      nmea(
        [`GN${type}`, ...bytes(random(22)).map((n) => words[n % words.length])]
          .join(),
      )
    );
    const sky = ubx(0x0135, [
      0,
      0,
      0,
      0,
      1,
      9,
      0,
      0,
      ...bytes(108).map((n) => n >> random(8)),
    ]);
    const frames = [
      ...sentences,
      sky,
      ubx(0x0107, bytes(92)),
      ubx(0x0402, bytes(40)),
    ];
    const shown = table(await statusAfter(...frames.filter(() => random(2))));
    assertEquals(
      /NaN|undefined|Infinity|(?!\n)[\p{Cc}\p{Cf}]/u.exec(shown),
      null,
      shown,
    );
  }
});

Deno.test(
  "gnss_monitor.ts is live on a terminal, where a device's text stays text",
  {
    ignore: NOT_LINUX,
  },
  async () => {
    await using receiver = openPty();
    await using screen = openPty();
    const args = exampleArgs(
      "gnss_monitor.ts",
      `tty://${receiver.path}?baudRate=9600`,
    );
    await using monitor = new Program("sh", [
      "-c",
      'exec "$@" >"$0"',
      screen.path,
      Deno.execPath(),
      ...args,
    ]);
    await monitor.printed(/Reading/);
    await receiver.master.write(
      join(nmea(GGA), ubx(0x0402, [...ascii("\x1b[2Jhi")])),
    );
    const shown = await screen.master.readUntil("hi");
    assertMatch(shown.text(), /-45\.8775917.*Notice +\\u001b\[2Jhi$/s);
    monitor.child.kill("SIGINT");
    await screen.master.readUntil("\x1b[?1049l");
    const { code, stderr } = await monitor.done;
    assertEquals(code, 0);
    assertMatch(stderr, /Frames: 1 UBX, 1 NMEA, 0 RTCM 3; skipped: nothing\n$/);
  },
);

Deno.test("gnss_monitor.ts simulates a receiver on a pty or on TCP, and sets its rate", async () => {
  const flags = NOT_LINUX ? ["--allow-net"] : ["--allow-ffi", "--allow-net"];
  await Promise.all(flags.map(async (flag) => {
    const args = denoRunArgs(flag, `${ROOT}examples/gnss_monitor.ts`, "--json");
    const { code, stdout, stderr } = await new Program(Deno.execPath(), args)
      .done;
    assertEquals(code, 0, stderr);
    assertMatch(stderr, flag === "--allow-ffi" ? /dev\/pts/ : /tcp:/);
    assertMatch(
      stderr,
      /10 Hz\nFrames: 6\d UBX, 31 NMEA, 30 RTCM 3; skipped: nothing/,
    );
    const times = stdout.trim().split("\n").map((line) => JSON.parse(line))
      .filter(({ id }) => id === "GNGGA").map(({ fields }) =>
        fields[0].slice(-4) * 100
      );
    assertEquals(Math.round(times[1]! - times[0]! + 1000) % 1000, 10);
  }));
});

Deno.test("gnss_monitor.ts explains itself, and names a bad source in one line", async () => {
  const [help, absent] = await Promise.all(
    ["--help", "absent.ubx"].map((arg) => example("gnss_monitor.ts", arg).done),
  );
  assertMatch(help!.stdout, /^Usage:/);
  assertEquals([absent!.code, absent!.stdout], [1, ""]);
  assertMatch(absent!.stderr, /^Cannot open "absent.ubx": .*\n$/);
});
