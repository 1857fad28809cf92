/** The remote transports, for the contract suite. */
import {
  type Endpoint,
  type EndpointOptions,
  MqttEndpoint,
  Rfc2217Endpoint,
  StreamEndpoint,
  TcpEndpoint,
  TcpServer,
  WebSocketEndpoint,
} from "@patchbay/core/endpoints";
import { LOOPBACK } from "../_support.ts";
import { mosquitto, NO_BROKER, NO_SER2NET, ser2net } from "./_programs.ts";
import { webSocketServer } from "./_support.ts";

const stream = {
  hangUp: "end",
  halfCloses: true,
  async wire(stack: AsyncDisposableStack, options: EndpointOptions) {
    const server = stack.use(new TcpServer({ local: LOOPBACK }));
    await server.open();
    const subject = new StreamEndpoint(async (signal) => {
      const socket = new TcpEndpoint({ remote: server.localAddress! });
      await socket.open({ signal });
      const { readable, writable } = socket;
      return { readable, writable, close: () => socket.close({ force: true }) };
    }, options);
    return { subject, farEnd: (): Promise<Endpoint> => server.accept() };
  },
} as const;

const websocket = {
  hangUp: "end",
  lossy: true,
  wire(stack: AsyncDisposableStack, options: EndpointOptions) {
    const { url, accept } = stack.use(webSocketServer());
    return {
      subject: new WebSocketEndpoint({ ...options, url }),
      farEnd: async () => (await accept()).peer,
    };
  },
} as const;

const rfc2217 = {
  ignore: NO_SER2NET,
  async wire(stack: AsyncDisposableStack, options: EndpointOptions) {
    const { remote, master } = stack.use(await ser2net());
    return {
      subject: new Rfc2217Endpoint({ ...options, remote, baudRate: 115200 }),
      farEnd: () => master,
    };
  },
} as const;

const mqtt = {
  ignore: NO_BROKER,
  lossy: true,
  async wire(stack: AsyncDisposableStack, options: EndpointOptions) {
    const broker = stack.use(await mosquitto());
    const topics = { subscribe: "in", publish: "out" };
    const subject = new MqttEndpoint(broker.client(), {
      ...options,
      ...topics,
    });
    const peer = new MqttEndpoint(broker.client(), {
      subscribe: "out",
      publish: "in",
    });
    await peer.open();
    return { subject, farEnd: () => peer };
  },
} as const;

export const REMOTE_TRANSPORTS = { stream, websocket, rfc2217, mqtt };

/** By transport and test, why it does not apply. docs/remote.md says so too. */
export const CANNOT_KEEP: Record<string, Record<string, string>> = {
  websocket: {
    "7. a started endpoint closes at the end, unless allowHalfOpen":
      "A WebSocket has no half-close.",
    "7. a lost peer closes it once, with the reason":
      "This peer cannot be stalled, and says farewell even when it is forced.",
  },
};
