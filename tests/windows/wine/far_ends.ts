/**
 * The Linux side of ../_virtual_port.ts. A client sends the name of a COM port,
 * on a line, and is from then on the device on that port. Hanging up unplugs it.
 */
import { basename, join } from "node:path";
import { type Endpoint, openPty, TcpServer } from "@patchbay/core/endpoints";

/** Starts serving, and gives the TCP port. `uarts` is as in uart.c. */
export async function serveFarEnds(prefix: string, uarts: string) {
  const server = new TcpServer({ local: { hostname: "127.0.0.1", port: 0 } });
  await server.open();
  (async () => {
    for await (const device of server) plugIn(device, prefix, uarts);
  })();
  return server.localAddress!.port;
}

async function plugIn(device: Endpoint, prefix: string, uarts: string) {
  const name = (await device.read())!.text().trim();
  const { master, path } = openPty();
  const registers = join(uarts, basename(path));
  const deviceLink = join(prefix, "dosdevices", name.toLowerCase());
  const registersLink = join(uarts, name);
  Deno.writeFileSync(registers, new Uint8Array(64));
  Deno.symlinkSync(path, deviceLink);
  Deno.linkSync(registers, registersLink);

  await device.write("\n");
  const force = await Promise.race([
    device.readable.pipeTo(master.writable, { preventClose: true }),
    master.readable.pipeTo(device.writable),
  ]).then(() => false, () => true);

  // The next pty may get this one's number, so the files go first.
  for (const file of [deviceLink, registers]) Deno.removeSync(file);
  await master.close({ force });
  await device.close({ force: true });
  Deno.removeSync(registersLink);
}
