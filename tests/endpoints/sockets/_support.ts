/** Helpers of the socket tests. */
import {
  endpointFromUrl,
  type EndpointOptions,
  TcpEndpoint,
  TcpServer,
  UnixEndpoint,
  UnixServer,
} from "@patchbay/core/endpoints";
import { lacks, tempDir, WINDOWS } from "../../_support.ts";
import { LOOPBACK, tlsIdentity } from "../_support.ts";

export const delay = (ms: number) =>
  new Promise((resolve) => setTimeout(resolve, ms));

/** The permissions of a test that may not ask the kernel anything. */
export const NO_FFI = {
  net: true,
  read: true,
  write: true,
  run: true,
  env: true,
};

export const KINDS = [
  "tcp",
  "tcp-listen",
  ...lacks("openssl") ? [] : ["tls"],
  ...WINDOWS ? [] : ["unix", "unix-listen"],
];

/** An open endpoint of that kind, and the other end of its connection. */
export async function connected(kind: string, options: EndpointOptions = {}) {
  const stack = new AsyncDisposableStack();
  const path = kind.startsWith("unix") && `${stack.use(tempDir()).path}/socket`;
  let subject, peer;
  if (kind.endsWith("-listen")) {
    subject = endpointFromUrl(`${kind}://${path || "127.0.0.1:0"}`, options);
    await subject.open();
    peer = path
      ? new UnixEndpoint({ path })
      : new TcpEndpoint({ remote: subject.localAddress! });
    await peer.write("?");
    await subject.read();
  } else {
    const tls = kind === "tls" ? await tlsIdentity() : undefined;
    const server = stack.use(
      path ? new UnixServer({ path }) : new TcpServer({ local: LOOPBACK, tls }),
    );
    await server.open();
    subject = path ? new UnixEndpoint({ ...options, path }) : new TcpEndpoint({
      ...options,
      remote: (server as TcpServer).localAddress!,
      tls: tls && { caCerts: [tls.cert] },
    });
    [peer] = await Promise.all([server.accept(), subject.open()]);
  }
  for (const end of [subject, peer]) {
    stack.defer(() => end.close({ force: true }));
  }
  return { subject, peer, [Symbol.asyncDispose]: () => stack.disposeAsync() };
}
