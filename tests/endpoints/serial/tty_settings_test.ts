import {
  assertEquals,
  assertMatch,
  assertRejects,
  assertThrows,
} from "@std/assert";
import {
  openPty,
  TtyEndpoint,
  type TtyEndpointOptions,
} from "@patchbay/core/endpoints";
import {
  assertFails,
  connect,
  lacksPython,
  portTest,
  posixTest,
  python,
  readText,
  stty,
  test,
} from "./_support.ts";

test("TtyEndpoint defaults to 8N1, raw, with no flow control", async () => {
  await using pty = await connect({ baudRate: 9600 });
  assertEquals(pty.port.settings, {
    baudRate: 9600,
    dataBits: 8,
    parity: "none",
    stopBits: 1,
    flowControl: "none",
    hangUpOnClose: true,
  });
  const words = (await stty(pty.path, "-a")).split(/[\s;]+/);
  const expected =
    "9600 cs8 -cstopb -crtscts -ixon -icanon -echo -opost clocal";
  assertEquals(expected.split(" ").filter((w) => !words.includes(w)), []);
});

test("TtyEndpoint.configure() changes only what it is given, and for good", async () => {
  await using pty = await connect({ stopBits: 2 });
  await pty.port.configure({ baudRate: 57600, flowControl: "hardware" });
  assertMatch(await stty(pty.path, "-a"), /57600 baud.* cstopb .* crtscts/s);
  await pty.port.configure({ flowControl: "software", stopBits: undefined });
  await pty.port.reopen();
  assertMatch(
    await stty(pty.path, "-a"),
    /57600 baud.* cstopb .*-crtscts.*\sixon\sixoff/s,
  );
});

test("TtyEndpoint sets standard rates by name, so that stty shows them", async () => {
  await using pty = await connect();
  for (const baudRate of [50, 1200, 38400, 57600, 921600, 4000000]) {
    await pty.port.configure({ baudRate });
    assertEquals(await stty(pty.path, "speed"), `${baudRate}\n`);
  }
});

test(
  "TtyEndpoint sets a rate that has no name",
  { ignore: lacksPython },
  async () => {
    await using pty = await connect({ baudRate: 250000 });
    const { stdout } = await python(
      `import fcntl, os, struct, sys
fd = os.open(sys.argv[1], os.O_RDWR | os.O_NOCTTY)
print(*struct.unpack("36x2I", fcntl.ioctl(fd, 0x802C542A, bytes(44))))`,
      pty.path,
    ).done;
    assertEquals(stdout, "250000 250000\n");
  },
);

test("TtyEndpoint takes any settings on a pty", async () => {
  await using pty = await connect({
    lowLatency: true,
    rs485: { delayAfterSend: 2 },
    dataTerminalReady: false,
    requestToSend: true,
  });
  for (const dataBits of [5, 6, 7, 8] as const) {
    for (const parity of ["none", "even", "odd", "mark", "space"] as const) {
      await pty.port.configure({ dataBits, parity });
      await pty.port.write("x");
      assertEquals(await readText(pty.master, 1), "x");
    }
  }
});

test("TtyEndpoint says what a pty lacks, and stays open", async () => {
  await using pty = await connect();
  const { port, path } = pty;
  await assertFails(() => port.getSignals(), "ENOTTY", path, "no modem lines");
  await assertFails(() => port.setSignals({ requestToSend: true }), "ENOTTY");
  await assertFails(() => port.getErrorCounts(), "ENOTTY", "count errors");
  await port.setSignals({ break: true });
  await port.setSignals({ break: false });
  assertEquals(port.state, "open");
});

posixTest("TtyEndpoint.close() restores the earlier settings", async () => {
  await using pty = openPty();
  for (const hangUp of ["hupcl", "-hupcl"]) {
    await stty(pty.path, "sane", "4800", "cstopb", "min", "3", hangUp);
    const before = await stty(pty.path, "-g");
    const port = new TtyEndpoint({ path: pty.path, baudRate: 250000 });
    await port.open();
    await port.configure({ flowControl: "software" });
    await port.close();
    assertEquals(await stty(pty.path, "-g"), before);
  }
});

posixTest(
  "TtyEndpoint with hangUpOnClose: false leaves HUPCL off",
  async () => {
    await using pty = openPty();
    await stty(pty.path, "hupcl");
    const { path } = pty;
    const port = new TtyEndpoint({
      path,
      baudRate: 9600,
      hangUpOnClose: false,
    });
    await port.open();
    assertMatch(await stty(path, "-a"), /-hupcl/);
    await port.close();
    assertMatch(await stty(path, "-a"), /-hupcl/);
  },
);

portTest("TtyEndpoint names a bad option", () => {
  const bad = {
    path: ["", 3],
    baudRate: [undefined, 0, -1, 9600.5, NaN, Infinity, "9600"],
    dataBits: [4, 9, "8"],
    parity: ["EVEN", null],
    stopBits: [0, 1.5],
    flowControl: [true, "rtscts"],
    lock: ["no"],
    lowLatency: [1],
    rs485: ["on"],
  };
  for (const [name, values] of Object.entries(bad)) {
    for (const value of values) {
      const options = { path: "/dev/null", baudRate: 9600, [name]: value };
      const make = () => new TtyEndpoint(options as TtyEndpointOptions);
      assertThrows(make, Error, `"${name}"`);
    }
  }
});

posixTest(
  "TtyEndpoint.configure() changes nothing when one setting is bad",
  async () => {
    await using pty = await connect();
    const before = pty.port.settings;
    const cases = {
      dataBits: { baudRate: 300, dataBits: 9 },
      delayBeforeSend: { baudRate: 300, rs485: { delayBeforeSend: 101 } },
      baudrate: { baudrate: 300 },
    };
    for (const [name, changes] of Object.entries(cases)) {
      await assertRejects(
        () => pty.port.configure(changes as never),
        Error,
        name,
      );
    }
    await assertRejects(
      () => pty.port.setSignals({ dtr: true } as never),
      Error,
      "dataTerminalReady",
    );
    assertEquals(pty.port.settings, before);
    assertEquals(await stty(pty.path, "speed"), "115200\n");
  },
);
