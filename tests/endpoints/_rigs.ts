/** Every transport, wired to a peer through the kernel, for the contract suite. */
import {
  type Endpoint,
  endpointFromUrl,
  type EndpointOptions,
  FramedEndpoint,
  framing,
  MessageQueueEndpoint,
  openPipe,
  PipeEndpoint,
  TcpEndpoint,
  TcpServer,
  TtyEndpoint,
  UdpEndpoint,
  UnixEndpoint,
  UnixServer,
} from "@patchbay/core/endpoints";
import { lacks, tempDir, WINDOWS, WINE } from "../_support.ts";
import { NO_VIRTUAL_PORTS, virtualPort } from "./_virtual_port.ts";
import { REMOTE_TRANSPORTS } from "./remote/_rigs.ts";
import { LOOPBACK, NOT_LINUX, tlsIdentity } from "./_support.ts";

/** Which way a test sends, for the transports that go only one way. */
export type Direction = "in" | "out";

interface Wiring {
  /** The endpoint under test, not yet opened. */
  subject: Endpoint;
  /** Gives the far end, once for each time that the subject opens. */
  farEnd(): Endpoint | Promise<Endpoint>;
}

export interface Transport {
  wire(
    stack: AsyncDisposableStack,
    options: EndpointOptions,
    direction: Direction,
  ): Wiring | Promise<Wiring>;
  ignore?: boolean;
  /** What the subject sees when its peer closes. */
  hangUp?: "end" | "loss";
  halfCloses?: boolean;
  /** It drops what the peer has no room for, and never pushes back. */
  lossy?: boolean;
  /** It cannot be opened a second time. */
  once?: boolean;
}

const SOCKET = { hangUp: "end", halfCloses: true } as const;

function socket(secure: boolean): Transport["wire"] {
  return async (stack, options) => {
    const tls = secure ? await tlsIdentity() : undefined;
    const server = stack.use(new TcpServer({ local: LOOPBACK, tls }));
    await server.open();
    const subject = new TcpEndpoint({
      ...options,
      remote: server.localAddress!,
      tls: tls && { caCerts: [tls.cert] },
    });
    return { subject, farEnd: () => server.accept() };
  };
}

function opened(subject: Endpoint) {
  return subject.state === "open" ? undefined : subject.onOpened.wait();
}

function framed(inner: Transport): Transport {
  return {
    ...inner,
    async wire(stack, options, direction) {
      const { subject, farEnd } = await inner.wire(stack, {}, direction);
      return {
        subject: new FramedEndpoint(subject, framing.cobs(), options),
        farEnd: async () => new FramedEndpoint(await farEnd(), framing.cobs()),
      };
    },
  };
}

function udp(batch: boolean): Transport {
  return {
    lossy: true,
    async wire(stack, options) {
      const peer = stack.use(new UdpEndpoint({ local: LOOPBACK }));
      await peer.open();
      const subject = new UdpEndpoint({
        ...options,
        batch,
        local: LOOPBACK,
        remote: peer.localAddress,
      });
      return {
        subject,
        async farEnd() {
          await opened(subject);
          peer.remote = subject.localAddress;
          return peer;
        },
      };
    },
  };
}

const tcp: Transport = { ...SOCKET, wire: socket(false) };

const tty: Transport = {
  ignore: NO_VIRTUAL_PORTS,
  hangUp: "loss",
  async wire(stack, options) {
    const { master, path } = stack.use(await virtualPort());
    return {
      subject: new TtyEndpoint({ ...options, path, baudRate: 115200 }),
      farEnd: () => master,
    };
  },
};

export const TRANSPORTS: Record<string, Transport> = {
  tcp,
  tls: { ...SOCKET, ignore: !WINE && lacks("openssl"), wire: socket(true) },
  unix: {
    ...SOCKET,
    ignore: WINDOWS,
    async wire(stack, options) {
      const path = `${stack.use(tempDir()).path}/socket`;
      const server = stack.use(new UnixServer({ path }));
      await server.open();
      return {
        subject: new UnixEndpoint({ ...options, path }),
        farEnd: () => server.accept(),
      };
    },
  },
  "tcp-listen": {
    ...SOCKET,
    wire(_stack, options) {
      const subject = endpointFromUrl("tcp-listen://127.0.0.1:0", options);
      return {
        subject,
        async farEnd() {
          await opened(subject);
          return new TcpEndpoint({ remote: subject.localAddress! });
        },
      };
    },
  },
  udp: udp(false),
  "udp batch": udp(true),
  tty,
  fifo: {
    ignore: NOT_LINUX,
    hangUp: "end",
    wire(stack, options, direction) {
      const shared = {
        path: `${stack.use(tempDir()).path}/fifo`,
        create: true,
      };
      const [mine, theirs] = direction === "in"
        ? ["read", "write"] as const
        : ["write", "read"] as const;
      return {
        subject: new PipeEndpoint({ ...options, ...shared, mode: mine }),
        farEnd: () => new PipeEndpoint({ ...shared, mode: theirs }),
      };
    },
  },
  pipe: {
    ignore: NOT_LINUX,
    hangUp: "end",
    once: true,
    wire(stack, options, direction) {
      const { reader, writer } = openPipe(options);
      const [subject, peer] = direction === "in"
        ? [reader, writer]
        : [writer, reader];
      stack.defer(() => peer.close({ force: true }));
      return { subject, farEnd: () => peer };
    },
  },
  mq: {
    ignore: NOT_LINUX,
    wire(stack, options, direction) {
      const shared = { name: `/patchbay-${crypto.randomUUID()}`, create: true };
      const [mine, theirs] = direction === "in"
        ? ["read", "write"] as const
        : ["write", "read"] as const;
      const subject = new MessageQueueEndpoint({
        ...options,
        ...shared,
        mode: mine,
      });
      stack.defer(() => MessageQueueEndpoint.unlink(shared.name));
      return {
        subject,
        farEnd: () => new MessageQueueEndpoint({ ...shared, mode: theirs }),
      };
    },
  },
  ...REMOTE_TRANSPORTS,
  "framed tcp": framed(tcp),
  "framed tty": framed(tty),
};

export interface Rig extends AsyncDisposable {
  subject: Endpoint;
  /** Gives the open far end of the subject's present or next connection. */
  meet(): Promise<Endpoint>;
  /** Opens the subject, and gives the far end. */
  connect(): Promise<Endpoint>;
}

export async function rig(
  transport: Transport,
  direction: Direction,
  options: EndpointOptions = {},
): Promise<Rig> {
  const stack = new AsyncDisposableStack();
  const { subject, farEnd } = await transport.wire(stack, options, direction);
  const peers = new Set<Endpoint>();
  async function meet() {
    const peer = await farEnd();
    peers.add(peer);
    await peer.open();
    return peer;
  }
  return {
    subject,
    meet,
    connect: async () => (await Promise.all([subject.open(), meet()]))[1],
    async [Symbol.asyncDispose]() {
      for (const endpoint of [subject, ...peers]) {
        await endpoint.close({ force: true });
      }
      await stack.disposeAsync();
    },
  };
}
