/** Ways to get a log into the AIS monitor, each giving the JSON lines it prints. */
import { openPty, TcpServer, UdpEndpoint } from "@patchbay/core";
import { ClassBName } from "../../examples/ais/layouts.ts";
import { toSentences } from "../../examples/ais/sentence.ts";
import { example, type Program, seeded } from "../_support.ts";

/** Follows the log where there is no end of input, to show that it was read. */
const LAST = {
  type: 24,
  repeat: 3,
  mmsi: 1,
  part: "A",
  shipname: "THE END",
} as const;
const LAST_LINE = `\n${toSentences(ClassBName.encode(LAST))}\n`;

export function* pieces(bytes: Uint8Array): Generator<Uint8Array> {
  const random = seeded(bytes.length);
  for (let start = 0; start < bytes.length;) {
    yield bytes.subarray(start, start += 1 + random(1 << random(10)));
  }
}

async function rows(monitor: Program): Promise<string[]> {
  const { code, stdout, stderr } = await monitor.done;
  if (code !== 0) throw new Error(stderr);
  return stdout.split("\n").filter((row) =>
    row && !row.includes(LAST.shipname)
  );
}

async function interrupted(monitor: Program): Promise<string[]> {
  await monitor.printed(/THE END/);
  monitor.child.kill("SIGINT");
  return await rows(monitor);
}

export const FEEDS: Record<string, (path: string) => Promise<string[]>> = {
  file: (path) => rows(example("ais_monitor.ts", path, "--json")),

  async pty(path) {
    await using pty = openPty();
    await using monitor = example(
      "ais_monitor.ts",
      `tty://${pty.path}?baudRate=38400`,
      "--json",
    );
    await monitor.printed(/Reading/);
    for (const piece of pieces(await Deno.readFile(path))) {
      await pty.master.write(piece);
    }
    await pty.master.write(LAST_LINE);
    return await interrupted(monitor);
  },

  async tcp(path) {
    await using server = new TcpServer({
      local: { hostname: "127.0.0.1", port: 0 },
    });
    await server.open();
    await using monitor = example(
      "ais_monitor.ts",
      `tcp://127.0.0.1:${server.localAddress!.port}`,
      "--json",
    );
    await using client = await server.accept();
    for (const piece of pieces(await Deno.readFile(path))) {
      await client.write(piece);
    }
    await client.closeWrite();
    return await rows(monitor);
  },

  async udp(path) {
    await using monitor = example(
      "ais_monitor.ts",
      "udp-listen://127.0.0.1:0",
      "--json",
    );
    const [, port] = await monitor.printed(/Reading .*:(\d+)"/);
    await using udp = new UdpEndpoint({
      remote: { hostname: "127.0.0.1", port: Number(port) },
    });
    const lines = (await Deno.readTextFile(path)).split(/(?<=\n)/);
    // UDP has no flow control, so each burst waits for a marker to come out.
    for (let start = 0; start < lines.length; start += 50) {
      for (const line of lines.slice(start, start + 50)) await udp.write(line);
      const mmsi = start + 2;
      await udp.write(toSentences(ClassBName.encode({ ...LAST, mmsi }))[0]!);
      await monitor.printed(new RegExp(`"mmsi":${mmsi},.*THE END`));
    }
    return await interrupted(monitor);
  },
};
