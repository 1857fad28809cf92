import {
  assert,
  assertEquals,
  assertMatch,
  assertStringIncludes,
} from "@std/assert";
import {
  BitBuffer,
  openPty,
  PixbufAnimation,
  TcpServer,
  TtyEndpoint,
} from "@patchbay/core";
import * as layouts from "../../examples/ais/layouts.ts";
import { Receiver } from "../../examples/ais/receiver.ts";
import { toSentences, withChecksum } from "../../examples/ais/sentence.ts";
import {
  denoRunArgs,
  example,
  exampleArgs,
  exists,
  lacks,
  Program,
  ROOT,
  seeded,
  tempDir,
} from "../_support.ts";
import { NOT_LINUX } from "../endpoints/_support.ts";
import { FEEDS } from "./_feed.ts";

const MONITOR = `${ROOT}examples/ais_monitor.ts`;

const position = {
  ...layouts.ClassAPosition.decode(new Uint8Array(21)),
  type: 1,
  mmsi: 2,
  lat: -20_100_000,
  lon: 90_750_000,
  speed: 123,
};
const [POSITION] = toSentences(layouts.ClassAPosition.encode(position)) as [
  string,
];

function voyage(shipname: string, id: number) {
  const blank = layouts.Voyage.decode(new Uint8Array(53));
  return toSentences(
    layouts.Voyage.encode({ ...blank, type: 5, mmsi: 2, shipname }),
    id,
  ) as [string, string];
}

/** Random messages of every type that is decoded. */
function randomTraffic(count: number) {
  const random = seeded(7);
  return Array.from({ length: count }, (_, index) => {
    const type = [1, 2, 3, 4, 5, 18, 24, 24][random(8)]!;
    const bits = new BitBuffer(
      Uint8Array.from({ length: type === 5 ? 53 : 21 }, () => random(256)),
    );
    bits.setUint(0, 6, type);
    bits.setUint(8, 30, (index % 2 ? 980_000_000 : 200_000_000) + index);
    if (type === 24) bits.setUint(38, 1, 0);
    return toSentences(bits.data, index);
  }).flat().join("\r\n") + "\r\n";
}

function receive(...lines: string[]) {
  const receiver = new Receiver();
  const messages: Record<string, unknown>[] = [];
  receiver.onMessage.connect((message) => void messages.push(message));
  for (const line of lines) receiver.push(line);
  return { messages, summary: receiver.finish() };
}

for (const [way, feed] of Object.entries(FEEDS)) {
  Deno.test(`ais_monitor.ts agrees with gpsdecode, fed by ${way}`, {
    ignore: lacks("gpsdecode") || NOT_LINUX,
  }, async () => {
    using dir = tempDir();
    const log = `${dir.path}/log`;
    await Deno.writeTextFile(log, randomTraffic(400));
    const { stdout } = await new Program("sh", [
      "-c",
      'gpsdecode -u -s <"$0"',
      log,
    ]).done;
    const dropExtras = (key: string, value: unknown) =>
      /^(class|device|scaled)$|_text$/.test(key) ? undefined : value;
    const expected = stdout.trim().split("\n").map((row) =>
      JSON.parse(row, dropExtras)
    );
    assertEquals(expected.length, 400);
    assertEquals((await feed(log)).map((row) => JSON.parse(row)), expected);
  });
}

Deno.test("Receiver finds a sentence whatever stands around it", () => {
  const body = POSITION.slice(3, -3);
  const { messages, summary } = receive(
    "Harbour log, day 3!",
    "",
    `\ufeff${POSITION}`,
    `\\s:station,c:1700000000*55\\${POSITION}`,
    `2026-01-01 12:00:00 ${POSITION},s22,1700000000  `,
    withChecksum(`BS${body}`),
    POSITION.slice(0, -2) + POSITION.slice(-2).toLowerCase(),
    POSITION.slice(0, 20) + POSITION + POSITION,
  );
  assertEquals(messages, Array(7).fill(position));
  assertEquals(summary, "7 messages; skipped: 1 not AIS, 1 bad checksum");
});

Deno.test("Receiver joins interleaved fragments, and counts orphans", () => {
  const [a, b, lost] = [
    voyage("ALPHA", 1),
    voyage('B"R\\AVO', 2),
    voyage("LOST", 1),
  ];
  const { messages, summary } = receive(
    lost[1],
    lost[0],
    a[0],
    b[0],
    POSITION,
    a[1],
    b[1],
    b[1],
    lost[0],
  );
  assertEquals(messages.map(({ shipname }) => shipname), [
    undefined,
    "ALPHA",
    'B"R\\AVO',
  ]);
  assertEquals(summary, "3 messages; skipped: 4 orphan fragment");
});

Deno.test("Receiver does not complete a stale beginning with a later end", () => {
  const { summary } = receive(
    voyage("OLD", 1)[0],
    ...Array(300).fill(POSITION),
    voyage("NEW", 1)[1],
  );
  assertEquals(summary, "300 messages; skipped: 2 orphan fragment");
});

Deno.test("Receiver never reads past the end of a payload", () => {
  const payload = POSITION.split(",")[5]!;
  const { messages, summary } = receive(
    withChecksum(`AIVDM,1,1,,A,${payload},5`),
    withChecksum(`AIVDM,1,1,,A,${payload.slice(0, 20)},0`),
    withChecksum("AIVDM,1,1,,A,,0"),
    withChecksum("AIVDM,1,1,,A,1~,0"),
    withChecksum(`AIVDM,1,1,,A,8${payload.repeat(50)},0`),
  );
  assertEquals(messages, [{ ...position, radio: null }]);
  assertEquals(
    summary,
    "1 messages; skipped: 2 short payload, 1 malformed sentence, 1 other message type",
  );
});

Deno.test("ais_monitor.ts shows a log's vessels with only --allow-read, in UTF-8 or UTF-16", async () => {
  using dir = tempDir();
  const text = ["\ufeffTitle", ...voyage("ALPHA", 1), POSITION].join("\r\n");
  const utf16 = new Uint8Array(
    Uint16Array.from(text, (c) => c.charCodeAt(0)).buffer,
  );
  for (const bytes of [new TextEncoder().encode(text), utf16]) {
    await Deno.writeFile(`${dir.path}/log`, bytes);
    const { stdout, stderr } = await new Program(
      Deno.execPath(),
      denoRunArgs("--allow-read", MONITOR, `${dir.path}/log`),
    ).done;
    assertMatch(
      stdout,
      /^MMSI .*\n000000002 +ALPHA +-33.50000 +151.25000 +12.3\n$/,
    );
    assertStringIncludes(stderr, "2 messages; skipped: 1 not AIS");
  }
});

Deno.test("ais_monitor.ts forwards each good sentence, bare, and plots tracks", async () => {
  using dir = tempDir();
  const traffic = randomTraffic(3000);
  await Deno.writeTextFile(
    `${dir.path}/log`,
    `${POSITION.replace(",A,", ",B,")}\n\\c:1*00\\${traffic}`,
  );
  await using server = new TcpServer({
    local: { hostname: "127.0.0.1", port: 0 },
  });
  await server.open();
  const url = `tcp://127.0.0.1:${server.localAddress!.port}`;
  await using monitor = example(
    "ais_monitor.ts",
    `${dir.path}/log`,
    "--forward",
    url,
    "--plot",
    `${dir.path}/a.png`,
  );
  await using client = await server.accept();
  assertEquals(await new Response(client.readable).text(), traffic);
  assertEquals((await monitor.done).code, 0);
  const { staticImage } = await PixbufAnimation.fromFile(`${dir.path}/a.png`);
  assert(new Set(new Uint32Array(staticImage!.data.buffer)).size > 10);
});

Deno.test("ais_monitor.ts names a bad source in one line", async () => {
  const causes = {
    "/no/such/log": /no such file/,
    "tty:///dev/no-such-port?baudRate=9600": /no such/,
    "/dev/ttyUSB0": /tty:\/\/\/dev\/ttyUSB0\?/,
    "COM3": /tty:\/\/\/COM3\?/,
    "gopher://x:1": /scheme is unknown/,
    [ROOT]: /directory/,
  };
  for (const [source, cause] of Object.entries(causes)) {
    const { code, stdout, stderr } = await example("ais_monitor.ts", source)
      .done;
    assertEquals([code, stdout, stderr.split("\n").length], [1, "", 2], stderr);
    assertMatch(stderr, cause);
  }
  assertMatch(
    (await example("ais_monitor.ts", "--help").done).stdout,
    /^Usage:/,
  );
});

Deno.test("ais_monitor.ts is live on a terminal, and Ctrl-C closes the port", {
  ignore: NOT_LINUX,
}, async () => {
  await using radio = openPty();
  await using screen = openPty();
  const args = exampleArgs(
    "ais_monitor.ts",
    `tty://${radio.path}?baudRate=38400`,
  );
  await using monitor = new Program("sh", [
    "-c",
    'exec "$@" >"$0"',
    screen.path,
    Deno.execPath(),
    ...args,
  ]);
  await monitor.printed(/Reading/);
  await radio.master.write(`${POSITION}\r\n`);
  let shown = "";
  while (!shown.includes("151.25000")) {
    shown += (await screen.master.read())!.text();
  }
  monitor.child.kill("SIGINT");
  while (!shown.includes("\x1b[?1049l")) {
    shown += (await screen.master.read())!.text();
  }
  assertEquals((await monitor.done).code, 0);
  await using port = new TtyEndpoint({ path: radio.path, baudRate: 9600 });
  await port.open();
});

Deno.test("ais_monitor.ts simulates a receiver on a pty, or else on TCP", async () => {
  const flags = NOT_LINUX ? ["--allow-net"] : ["--allow-ffi", "--allow-net"];
  await Promise.all(flags.map(async (flag) => {
    const { code, stdout, stderr } = await new Program(
      Deno.execPath(),
      denoRunArgs(flag, MONITOR),
    ).done;
    assertEquals(code, 0, stderr);
    assertMatch(stderr, flag === "--allow-ffi" ? /dev\/pts/ : /tcp:/);
    assertMatch(stdout, /200000001 +NORTHERN LIGHT +51\.\d+ +3\.\d+ +16\.4/);
  }));
});

Deno.test("deno task demo --plot draws the tracks", async () => {
  using dir = tempDir();
  const path = `${dir.path}/a.png`;
  const args = ["task", "demo", "--plot", path];
  const { code, stderr } = await new Program(Deno.execPath(), args, {
    cwd: ROOT,
  }).done;
  assertEquals(code, 0, stderr);
  assert((await PixbufAnimation.fromFile(path)).staticImage);
});

Deno.test("ais_monitor.ts finds at the start that it cannot plot, and spares an old plot", async () => {
  using dir = tempDir();
  const [old, fresh] = [`${dir.path}/old.png`, `${dir.path}/new.png`];
  Deno.writeTextFileSync(old, "old");
  const cases = [
    ["--allow-net", [fresh], /--allow-write/],
    ["-A", [`${dir.path}/absent/a.png`], /absent/],
    ["-A", [old, "absent.nmea"], /absent.nmea/],
    ["-A", [fresh, "absent.nmea"], /absent.nmea/],
  ] as const;
  await Promise.all(cases.map(async ([flag, rest, cause]) => {
    const args = denoRunArgs(flag, MONITOR, "--plot", ...rest);
    const { code, stderr } = await new Program(Deno.execPath(), args).done;
    assertEquals([code, stderr.split("\n").length], [1, 2], stderr);
    assertMatch(stderr, cause);
  }));
  assertEquals([Deno.readTextFileSync(old), exists(fresh)], ["old", false]);
});
