/**
 * The Linux side of tests/endpoints/_virtual_port.ts, which plays the device on
 * a COM port by remote control. Each message gets one answer, when it is done,
 * so the connections hold no bytes that the pty would not.
 */
import { basename, join } from "node:path";
import {
  type Endpoint,
  FramedEndpoint,
  framing,
  openPty,
  TcpServer,
} from "@patchbay/core/endpoints";

/** The numbers that a port gets when it asks for none. Wine has up to 256. */
const [FIRST_FREE, LAST_FREE] = [20, 250];

/** Starts serving, and gives the TCP port. `uarts` is as in uart.c. */
export async function serveFarEnds(prefix: string, uarts: string) {
  const ports = new Map<string, { master: Endpoint; files: string[] }>();

  /** Names come round slowly, so that a test can plug its own in again. */
  let turn = 0;
  function freeName(): string {
    const name = `COM${FIRST_FREE + turn++ % (LAST_FREE - FIRST_FREE + 1)}`;
    return ports.has(name) ? freeName() : name;
  }

  function plug(name: string): string {
    const { master, path } = openPty();
    const registers = join(uarts, basename(path));
    const alias = join(uarts, name);
    const device = join(prefix, "dosdevices", name.toLowerCase());
    Deno.writeFileSync(registers, new Uint8Array(64));
    Deno.linkSync(registers, alias);
    Deno.symlinkSync(path, device);
    ports.set(name, { master, files: [registers, alias, device] });
    return name;
  }

  /** The first message is a verb and a port's name, which is also its answer. */
  async function serve(client: Endpoint) {
    const [verb, given = ""] = (await client.read())!.text().split(" ");
    const name = verb === "plug" ? plug(given || freeName()) : given;
    const { master, files } = ports.get(name)!;
    if (verb === "unplug" || verb === "close") {
      // The next pty may get this one's number, so the files go first.
      for (const file of files) Deno.removeSync(file);
      ports.delete(name);
      await master.close({ force: verb === "unplug" });
    }
    await client.write(name);
    // After "plug" each message is output. After "read" each asks for input.
    for await (const { bytes } of client) {
      if (verb === "plug") await master.write(bytes);
      await client.write(verb === "plug" ? "" : (await master.read())!);
    }
  }

  const server = new TcpServer({ local: { hostname: "127.0.0.1", port: 0 } });
  await server.open();
  (async () => {
    for await (const socket of server) {
      const client = new FramedEndpoint(socket, framing.lengthPrefixed());
      // An unplug fails the calls that wait, which ends their connections.
      serve(client).catch(() => {}).then(() => client.close({ force: true }));
    }
  })();
  return server.localAddress!.port;
}
