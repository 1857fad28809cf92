/** The Modbus examples against libmodbus and mbpoll, and a device that misbehaves. */
import { assertEquals, assertMatch } from "@std/assert";
import { fileURLToPath } from "node:url";
import { crc, openPty, TcpEndpoint } from "@patchbay/core";
import {
  example,
  exists,
  lacks,
  Program,
  skipUnless,
  tempDir,
} from "../_support.ts";

const NOT_LINUX = Deno.build.os !== "linux";
const PATIENT = "--timeout 20000";

/** What the client prints, on whichever stream. */
async function client(url: string, words: string): Promise<string> {
  const { code, stdout, stderr } = await example(
    "modbus_client.ts",
    url,
    ...words.split(" "),
  ).done;
  assertEquals(code, stderr ? 1 : 0);
  return stdout + stderr;
}

function framed(hex: string): Uint8Array {
  const bytes = Uint8Array.fromHex(hex);
  const sum = crc("CRC-16/MODBUS")(bytes);
  return Uint8Array.of(...bytes, sum, sum >> 8);
}

Deno.test(
  "modbus_client.ts reads and writes libmodbus's registers, by RTU and TCP",
  {
    ignore: NOT_LINUX || lacks("cc") ||
      skipUnless(exists("/usr/include/modbus/modbus.h")),
  },
  async () => {
    using dir = tempDir();
    const source = fileURLToPath(import.meta.resolve("./modbus_device.c"));
    const program = `${dir.path}/device`;
    const built = await new Program("cc", [source, "-o", program, "-lmodbus"])
      .done;
    assertEquals(built.code, 0, built.stderr);

    await using near = openPty();
    await using far = openPty();
    for (const [from, to] of [[near, far], [far, near]] as const) {
      from.master.onData.connect((data) => to.master.write(data));
      await from.master.start();
    }
    await using onRtu = new Program(program, [far.path]);
    await using onTcp = new Program(program, []);
    await onRtu.printed(/ready/);
    const [, port] = await onTcp.printed(/ready (\d+)\n/);

    const most = Array.from({ length: 123 }, (_, index) => 65535 - 3 * index);
    const urls = [
      `tty://${near.path}?baudRate=19200`,
      `tcp://127.0.0.1:${port}`,
    ];
    await Promise.all(urls.map(async (url) => {
      const ask = (words: string) =>
        client(url, `${words} --unit 7 ${PATIENT}`);
      assertEquals(await ask("write 10 0x1234"), "");
      assertEquals(await ask(`write 11 ${most.join(" ")}`), "");
      assertEquals(
        await ask("read 9 125"),
        [0, 0x1234, ...most].map((value, i) => `${9 + i} ${value}\n`).join(""),
      );
      assertEquals(await ask("read 199 --input"), "199 1199\n");
      assertEquals(
        await ask("read 199 2"),
        "Unit 7 refused the request: illegal data address\n",
      );
    }));
  },
);

Deno.test(
  "modbus_client.ts tries again, and takes no other reply for its own",
  {
    ignore: NOT_LINUX,
  },
  async () => {
    await using pty = openPty();
    const url = `tty://${pty.path}?baudRate=19200`;
    const printed = client(url, "read 5 --timeout 200 --retries 1000");
    for (const _ of ["unanswered", "answered"]) {
      assertEquals(
        (await pty.master.readExactly(8)).bytes,
        framed("010300050001"),
      );
    }
    // Another unit's, another function's, one of two registers, and a false start.
    for (
      const hex of [
        "0203020001",
        "0104020002",
        "01030400030003",
        "0103f0",
        "0103020004",
      ]
    ) {
      await pty.master.write(framed(hex));
    }
    assertEquals(await printed, "5 4\n");

    await pty.master.discardInput();
    assertEquals(await client(url, "write 1 2 --unit 0"), "");
    assertEquals(
      (await pty.master.readExactly(8)).bytes,
      framed("000600010002"),
    );
    assertMatch(
      await client(url, "read 0 --timeout 10"),
      /in 3 tries: timed out after 10 ms\n$/,
    );
  },
);

Deno.test("modbus_client.ts explains itself, and refuses what Modbus cannot carry", async () => {
  const cases = {
    "--help": /^Usage:/,
    "read 0 126": /^COUNT must be from 1 to 125/,
    "write 0 65536": /^VALUE must be from 0 to 65535/,
    "write 0": /^Give a read, or a write/,
  };
  await Promise.all(
    Object.entries(cases).map(async ([words, expected]) =>
      assertMatch(await client("unused", words), expected)
    ),
  );
});

Deno.test("modbus_server.ts serves mbpoll on TCP, whatever other clients do", {
  ignore: lacks("mbpoll"),
}, async () => {
  await using server = example("modbus_server.ts", "tcp-listen://127.0.0.1:0");
  const [, port] = await server.printed(/is on .*:(\d+)\n/);
  const remote = { hostname: "127.0.0.1", port: Number(port) };
  await using idle = new TcpEndpoint({ remote });
  await using stranger = new TcpEndpoint({ remote });
  await idle.write(Uint8Array.fromHex("abcd0000"));
  await stranger.write("GET / HTTP/1.0\r\n\r\n");
  assertEquals(await stranger.read(), null);

  const args = `-p ${port} -0 -1 -o 10 -r 3 127.0.0.1 11 22`.split(" ");
  assertEquals((await new Program("mbpoll", args).done).stderr, "");
  await idle.write(Uint8Array.fromHex("0006ff0300030002"));
  assertEquals(
    (await idle.readExactly(13)).bytes.toHex(),
    "abcd00000007ff0304000b0016",
  );
  assertEquals(
    await client(`tcp://127.0.0.1:${port}`, `read 4 ${PATIENT}`),
    "4 22\n",
  );
});

Deno.test("modbus_server.ts refuses a request that is whole but wrong", {
  ignore: NOT_LINUX,
}, async () => {
  await using pty = openPty();
  await using server = example("modbus_server.ts", pty.path);
  await server.printed(/is on/);
  for (
    const [request, reply] of Object.entries({
      "0141010203040506070809": "01c101",
      "01030000": "018303",
      "010300000000": "018303",
      "0110000000020200ff": "019003",
      "0110000000010300ff00": "019003",
      "010600640001": "018602",
    })
  ) {
    await pty.master.write(framed(request));
    assertEquals((await pty.master.readExactly(5)).bytes, framed(reply));
  }
});
