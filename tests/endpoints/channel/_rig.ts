import {
  Channel,
  type ChannelOptions,
  FramedEndpoint,
  framing,
  type TcpEndpointOptions,
  textCodec,
} from "@patchbay/core/endpoints";
import { tcpPair } from "../_support.ts";

/** A channel of lines, and the device that the test plays. */
export async function modem(
  options?: ChannelOptions,
  tcp?: Partial<TcpEndpointOptions>,
) {
  const pair = await tcpPair(tcp);
  const channel = new Channel(pair.client, textCodec(), {
    framing: framing.lines(),
    timeout: 60_000,
    ...options,
  });
  const device = new FramedEndpoint(pair.peer, framing.lines());
  return {
    ...pair,
    channel,
    /** The next line that the device gets. */
    hear: async () => (await device.read())?.text(),
    say: (text: string) => pair.peer.write(text),
    async [Symbol.asyncDispose]() {
      await channel.close({ force: true });
      await pair[Symbol.asyncDispose]();
    },
  };
}
