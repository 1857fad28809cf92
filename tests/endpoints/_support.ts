/** Helpers of the endpoint tests. */
import { assertEquals, assertRejects } from "@std/assert";
import {
  type Endpoint,
  EndpointError,
  TcpEndpoint,
  type TcpEndpointOptions,
  TcpServer,
} from "@patchbay/core/endpoints";
import {
  descriptorTargets,
  Program,
  skipUnless,
  tempDir,
  WINE,
} from "../_support.ts";

export const LOOPBACK = { hostname: "127.0.0.1", port: 0 };
export const NOT_LINUX = Deno.build.os !== "linux";

export const NO_IPV6 = skipUnless((() => {
  try {
    Deno.listen({ hostname: "::1", port: 0 }).close();
    return true;
  } catch {
    return false;
  }
})());

export const bytesOf = (text: string) => new TextEncoder().encode(text);

/** Bytes in which a lost, repeated or moved piece shows. */
export function pattern(size: number) {
  const words = Uint32Array.from(
    { length: Math.ceil(size / 4) },
    (_, i) => Math.imul(i + 1, 0x9e3779b1),
  );
  return new Uint8Array(words.buffer, 0, size);
}

/** Lets the event loop go round, so that what is ready to happen has. */
export async function turns(count = 5) {
  while (count-- > 0) await new Promise((resolve) => setTimeout(resolve));
}

export async function isPending(promise: Promise<unknown>) {
  return await Promise.race([
    promise.then(() => false, () => false),
    turns().then(() => true),
  ]);
}

/** Reads until `size` bytes or the end have come. */
export async function readBytes(endpoint: Endpoint, size = Infinity) {
  const parts: Uint8Array<ArrayBuffer>[] = [];
  for (let data; size > 0 && (data = await endpoint.read());) {
    parts.push(data.bytes as Uint8Array<ArrayBuffer>);
    size -= data.size;
  }
  return await new Blob(parts).bytes();
}

export async function readText(endpoint: Endpoint, size = Infinity) {
  return new TextDecoder().decode(await readBytes(endpoint, size));
}

export async function assertFails(
  call: Promise<unknown>,
  code: string,
  includes?: string,
) {
  const error = await assertRejects(() => call, EndpointError, includes);
  assertEquals(error.code, code, error.message);
  return error;
}

export async function assertTimesOut(
  call: Promise<unknown>,
  includes?: string,
) {
  const error = await assertRejects(() => call, DOMException, includes);
  assertEquals(error.name, "TimeoutError");
}

/** Collects the arguments of each emission. */
export function record<A extends unknown[]>(
  signal: { connect(slot: (...args: A) => void): unknown },
) {
  const emissions: A[] = [];
  signal.connect((...args) => void emissions.push(args));
  return emissions;
}

/** Counts IP sockets only, as Deno opens Unix ones for itself at any time. */
export function openSockets() {
  const links = descriptorTargets();
  const unix = Deno.readTextFileSync("/proc/net/unix");
  return links.filter((link) => {
    const inode = /^socket:\[(\d+)\]$/.exec(link)?.[1];
    return inode && !new RegExp(` ${inode}( |$)`, "m").test(unix);
  }).length;
}

/** An open TCP connection. Disposal drops whatever is left on it. */
export async function tcpPair(options?: Partial<TcpEndpointOptions>) {
  const server = new TcpServer({ local: LOOPBACK });
  await server.open();
  const client = new TcpEndpoint({ ...options, remote: server.localAddress! });
  const [peer] = await Promise.all([server.accept(), client.open()]);
  return {
    server,
    client,
    peer,
    async [Symbol.asyncDispose]() {
      await client.close({ force: true });
      await peer.close({ force: true });
      await server.close();
    },
  };
}

let identity: Promise<{ cert: string; key: string }> | undefined;

/** A self-signed certificate for 127.0.0.1, from `openssl`. */
export function tlsIdentity() {
  return identity ??= (async () => {
    // Wine has no openssl, and is given a certificate from outside.
    if (WINE) return JSON.parse(Deno.env.get("PATCHBAY_TLS_IDENTITY")!);
    using dir = tempDir();
    const args =
      "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert " +
      "-subj /CN=127.0.0.1 -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE";
    await new Program("openssl", args.split(" "), { cwd: dir.path }).done;
    return {
      cert: Deno.readTextFileSync(`${dir.path}/cert`),
      key: Deno.readTextFileSync(`${dir.path}/key`),
    };
  })();
}
