/** Ways to get a capture into the GNSS monitor, each giving the rows it prints. */
import { openPty, TcpServer, UdpEndpoint } from "@patchbay/core";
import { example, type Program } from "../_support.ts";
import { pieces } from "./_feed.ts";

/** `ends` has the offset at which each frame that is expected ends. */
type Feed = (
  path: string,
  ends: number[],
) => Promise<Record<string, unknown>[]>;

const LOOPBACK = "127.0.0.1";
/** How far UDP, which has no flow control, may run ahead. A false sync holds up 8 KiB. */
const WINDOW = 10 * 1024;

const monitorOf = (source: string) =>
  example("gnss_monitor.ts", source, "--json");

async function rows(monitor: Program) {
  const { code, stdout, stderr } = await monitor.done;
  if (code !== 0) throw new Error(stderr);
  return stdout.split("\n").slice(0, -1).map((line) => JSON.parse(line));
}

/** Waits for so many rows. A monitor that has lost one is stopped in the end. */
async function printed(monitor: Program, count: number): Promise<void> {
  const timer = setTimeout(() => monitor.child.kill(), 60_000);
  await monitor.printed(new RegExp(`^(?:.*\\n){${count}}(?<=^|}\\n)`))
    .finally(() => clearTimeout(timer));
}

async function interrupted(monitor: Program, count: number) {
  await printed(monitor, count);
  monitor.child.kill("SIGINT");
  return await rows(monitor);
}

export const GNSS_FEEDS: Record<string, Feed> = {
  file: (path) => rows(monitorOf(path)),

  async pty(path, ends) {
    await using pty = openPty();
    await using monitor = monitorOf(`tty://${pty.path}?baudRate=38400`);
    await monitor.printed(/Reading/);
    for (const piece of pieces(await Deno.readFile(path))) {
      await pty.master.write(piece);
    }
    return await interrupted(monitor, ends.length);
  },

  async tcp(path) {
    await using server = new TcpServer({
      local: { hostname: LOOPBACK, port: 0 },
    });
    await server.open();
    await using monitor = monitorOf(
      `tcp://${LOOPBACK}:${server.localAddress!.port}`,
    );
    await using client = await server.accept();
    for (const piece of pieces(await Deno.readFile(path))) {
      await client.write(piece);
    }
    await client.closeWrite();
    return await rows(monitor);
  },

  async udp(path, ends) {
    await using monitor = monitorOf(`udp-listen://${LOOPBACK}:0`);
    const [, port] = await monitor.printed(/Reading .*:(\d+)"/);
    await using udp = new UdpEndpoint({
      remote: { hostname: LOOPBACK, port: Number(port) },
    });
    const bytes = await Deno.readFile(path);
    for (let start = 0; start < bytes.length; start += 509) {
      await udp.write(bytes.subarray(start, start + 509));
      await printed(monitor, ends.filter((end) => end < start - WINDOW).length);
    }
    return await interrupted(monitor, ends.length);
  },
};
