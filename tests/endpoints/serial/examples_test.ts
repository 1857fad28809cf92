import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { crc } from "@patchbay/core/bits";
import { listPorts, openPty } from "@patchbay/core/endpoints";
import { example, exampleArgs, lacks, Program } from "../../_support.ts";
import {
  ALL_BYTES,
  connect,
  readBytes,
  readText,
  stty,
  test,
} from "./_support.ts";

test("modbus_server.ts lets mbpoll read and write its registers", {
  ignore: lacks("mbpoll"),
}, async () => {
  await using server = example("modbus_server.ts", "--unit", "7");
  const [path] = await server.printed(/\/dev\/pts\/\d+(?=\n)/);
  const mbpoll = async (options: string, ...values: string[]) => {
    const args = `-m rtu -P none -a 7 -0 -1 -o 10 ${options}`.split(" ");
    const { stdout, stderr } = await new Program("mbpoll", [
      ...args,
      path,
      ...values,
    ]).done;
    const read = [...stdout.matchAll(/^\[\d+\]:\s+(\d+)/gm)].map((m) => m[1]);
    return stderr || read.join(" ");
  };
  assertEquals(await mbpoll("-r 10", "1234"), "");
  assertEquals(await mbpoll("-r 11", "1", "2", "65535"), "");
  assertEquals(await mbpoll("-r 9 -c 6"), "0 1234 1 2 65535 0");
  assertEquals(await mbpoll("-t 3 -r 97 -c 3"), "97 98 99");
  assertStringIncludes(await mbpoll("-r 99 -c 2"), "Illegal data address");
  assertStringIncludes(await mbpoll("-t 0"), "Illegal function");
  server.child.kill("SIGINT");
  const { code, stderr } = await server.done;
  assertEquals([code, stderr], [0, ""]);
});

test("modbus_server.ts on a port outlasts damaged frames", async () => {
  await using pty = openPty();
  await using server = example("modbus_server.ts", pty.path);
  await server.printed(/is on/);
  await pty.master.write(Uint8Array.fromHex("010300000001840b"));
  await server.printed(/damaged/);
  await pty.master.write(Uint8Array.of(1));
  await server.printed(/damaged.*damaged/s);
  await pty.master.write(Uint8Array.fromHex("010300000001840a"));
  assertEquals((await readBytes(pty.master, 7)).toHex(), "0103020000b844");
  await pty.master.close();
  const { code, stderr } = await server.done;
  assertEquals(code, 1);
  assertStringIncludes(stderr, "disconnected");
});

test("serial_terminal.ts passes redirected data, and restores the port on Ctrl-C", async () => {
  await using pty = openPty();
  const args = exampleArgs("serial_terminal.ts", pty.path, "--baud", "9600");
  await using terminal = new Program(Deno.execPath(), args, { stdin: "piped" });
  await new Blob([ALL_BYTES]).stream().pipeTo(terminal.child.stdin);
  assertEquals(await readBytes(pty.master, 256), ALL_BYTES);
  assertEquals(await stty(pty.path, "speed"), "9600\n");
  await pty.master.write("\x1b[1mOK\r\n");
  await terminal.printed(/OK\r\n/);
  terminal.child.kill("SIGINT");
  const { code, stdout } = await terminal.done;
  assertEquals([code, stdout], [0, "\x1b[1mOK\r\n"]);
  assertEquals(await stty(pty.path, "speed"), "38400\n");
});

test("serial_terminal.ts on a terminal sends keys, tames escapes and quits", async () => {
  await using device = openPty();
  await using user = openPty();
  await stty(user.path, "sane");
  const before = await stty(user.path, "-g");
  await using terminal = new Program("sh", [
    "-c",
    `exec "$@" <${user.path} >${user.path}`,
    "sh",
    Deno.execPath(),
    ...exampleArgs("serial_terminal.ts", device.path, "--eol", "crlf"),
  ]);
  await terminal.printed(/Connected/);
  await user.master.write("AT\r\x03");
  assertEquals(await readText(device.master, 5), "AT\r\n\x03");
  await device.master.write("\x1b[2Jok");
  assertEquals(await readText(user.master, 9), "\\x1b[2Jok");
  await user.master.write("\x1d");
  assertEquals((await terminal.done).code, 0);
  assertEquals(await stty(user.path, "-g"), before);
});

test("serial_terminal.ts --list prints a line for each port", async () => {
  const { code, stdout } = await example("serial_terminal.ts", "--list").done;
  const paths = (await listPorts()).map((port) => port.path);
  assertEquals([code, stdout.match(/^\S+/gm) ?? []], [0, paths]);
});

test("The serial examples have help, and give one line for a busy port", async () => {
  await using pty = await connect();
  for (const name of ["serial_terminal.ts", "modbus_server.ts"]) {
    const [help, busy] = await Promise.all([
      example(name, "--help").done,
      example(name, pty.path).done,
    ]);
    assertMatch(help.stdout, /^Usage: /);
    assertEquals(busy.code, 1);
    assertMatch(busy.stderr, /^Cannot open .* busy .*\n$/);
  }
});

test("modbus_server.ts parts requests that come with no gap", async () => {
  await using pty = openPty();
  await using server = example("modbus_server.ts", pty.path);
  await server.printed(/is on/);
  const framed = (hex: string) => {
    const sum = crc("CRC-16/MODBUS")(Uint8Array.fromHex(hex));
    return hex + Uint8Array.of(sum, sum >> 8).toHex();
  };
  // A broadcast write, a read for another unit, and then two reads for this one.
  const burst = [
    "00100005000102abcd",
    "020300000001",
    "010300050001",
    "010400070001",
  ];
  await pty.master.write(Uint8Array.fromHex(burst.map(framed).join("")));
  assertEquals(
    (await readBytes(pty.master, 14)).toHex(),
    framed("010302abcd") + framed("0104020007"),
  );
});

test("The serial examples restore the port on SIGTERM", async () => {
  await using pty = openPty();
  const before = await stty(pty.path, "-g");
  for (const name of ["serial_terminal.ts", "modbus_server.ts"]) {
    await using program = example(name, pty.path);
    await program.printed(/Connected|is on/);
    program.child.kill("SIGTERM");
    assertEquals((await program.done).code, 0);
    assertEquals(await stty(pty.path, "-g"), before);
  }
});
