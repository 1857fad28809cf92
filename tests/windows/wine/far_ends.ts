/**
 * The Linux side of tests/endpoints/_virtual_port.ts. A client that sends
 * "plug COM12" is from then on the device on that port, until it hangs up or
 * another sends "unplug COM12". The name answers either, when it is done.
 */
import { basename, join } from "node:path";
import { type Endpoint, openPty, TcpServer } from "@patchbay/core/endpoints";

/** The numbers that a port gets when it asks for none. Wine has up to 256. */
const [FIRST_FREE, LAST_FREE] = [20, 250];

/** Starts serving, and gives the TCP port. `uarts` is as in uart.c. */
export async function serveFarEnds(prefix: string, uarts: string) {
  const unpluggers = new Map<string, () => Promise<void>>();

  /** Names come round slowly, so that a test can plug its own in again. */
  let turn = 0;
  function freeName(): string {
    const name = `COM${FIRST_FREE + turn++ % (LAST_FREE - FIRST_FREE + 1)}`;
    return unpluggers.has(name) ? freeName() : name;
  }

  async function plug(name: string, device: Endpoint) {
    const { master, path } = openPty();
    const registers = join(uarts, basename(path));
    const link = join(prefix, "dosdevices", name.toLowerCase());
    Deno.writeFileSync(registers, new Uint8Array(64));
    Deno.linkSync(registers, join(uarts, name));
    Deno.symlinkSync(path, link);

    let pulled: Promise<void>[] | undefined;
    function pull(force: boolean) {
      // The next pty may get this one's number, so the files go first.
      if (!pulled) {
        for (const file of [link, registers]) {
          Deno.removeSync(file);
        }
      }
      pulled = [master.close({ force }), device.close({ force: true })];
      return Promise.allSettled(pulled);
    }
    unpluggers.set(name, async () => {
      await pull(true);
      Deno.removeSync(join(uarts, name));
      unpluggers.delete(name);
    });

    await device.write(name);
    await Promise.race([
      device.readable.pipeTo(master.writable, { preventClose: true }),
      master.readable.pipeTo(device.writable),
    ]).then(() => pull(false), () => pull(true));
  }

  async function serve(client: Endpoint) {
    const [verb, name] = (await client.read())!.text().split(" ");
    if (verb === "plug") return await plug(name || freeName(), client);
    await unpluggers.get(name!)!();
    await client.write(name!);
    await client.close().catch(() => {});
  }

  const server = new TcpServer({ local: { hostname: "127.0.0.1", port: 0 } });
  await server.open();
  (async () => {
    for await (const client of server) serve(client);
  })();
  return server.localAddress!.port;
}
