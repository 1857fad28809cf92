import { assertEquals } from "@std/assert";
import { FramedEndpoint, framing, openPty } from "@patchbay/core";
import { example, lacks, Program } from "../_support.ts";
import { NOT_LINUX } from "../endpoints/_support.ts";

/** Runs the gateway of `--help` on a device that takes `delays[line]` to answer. */
async function ask(query: string, delays: Record<string, number>) {
  await using pty = openPty();
  await using bridge = example(
    "bridge.ts",
    `tty://${pty.path}?baudRate=115200`,
    `tcp-listen://127.0.0.1:0${query}`,
  );
  const port = (await bridge.printed(/Bridging .*:(\d+)\n/))[1];
  const device = new FramedEndpoint(pty.master, framing.lines());
  device.onData.connect(async (line) => {
    await new Promise((resolve) => setTimeout(resolve, delays[line.text()]));
    await device.write(`for ${line.text()}`);
  });
  await device.start();
  const heard = [];
  for (const name of Object.keys(delays)) {
    const address = `TCP:127.0.0.1:${port}`;
    const command = name === "impatient"
      ? `echo ${name} | socat -t0 -u - ${address}`
      : `echo ${name} | socat -t20 - ${address},readbytes=6`;
    heard.push((await new Program("sh", ["-c", command]).done).stdout);
  }
  await device.close();
  return heard;
}

Deno.test("bridge.ts gives each client of its gateway its own answer", {
  ignore: NOT_LINUX || lacks("socat"),
}, async () => {
  assertEquals(
    await Promise.all([
      ask("?reconnect", { A: 0, B: 50, C: 0 }),
      ask("?reconnect", { A: 2000 }),
      ask("?reconnect", { impatient: 300, B: 0 }),
      ask("", { A: 1200 }),
    ]),
    [
      ["for A\n", "for B\n", "for C\n"],
      ["for A\n"],
      ["", "for B\n"],
      ["for A\n"],
    ],
  );
});
