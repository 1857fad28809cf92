import { assert, assertEquals, assertGreater } from "@std/assert";
import {
  Channel,
  type Endpoint,
  EndpointError,
  FramedEndpoint,
  framing,
  TcpEndpoint,
  TcpServer,
  textCodec,
} from "@patchbay/core/endpoints";
import { seeded } from "../../_support.ts";
import { LOOPBACK } from "../_support.ts";

const pause = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

/** A device that delays, drops, repeats and splits its replies, and hangs up. */
async function misbehave(peer: Endpoint, random: (bound: number) => number) {
  const pending: Promise<unknown>[] = [];
  const answer = async (id: string, delay: number) => {
    if (delay > 0) await pause(delay);
    const line = `re ${id}\n`;
    const cut = random(line.length);
    await Promise.all([
      peer.write(line.slice(0, cut)),
      peer.write(line.slice(cut)),
    ]);
  };
  try {
    for await (const data of new FramedEndpoint(peer, framing.lines())) {
      if (random(15) === 0) break;
      const replies = [0, 1, 1, 1, 1, 2][random(6)]!;
      for (let i = 0; i < replies; i++) {
        pending.push(
          answer(data.text(), random(3) ? 0 : random(20)).catch(() => {}),
        );
      }
      if (random(5) === 0) await peer.write("news\n");
    }
  } catch { /* The client has gone. */ }
  await peer.close({ force: true });
  await Promise.all(pending);
}

/** Makes 30 requests, and says how each ended. */
async function run(seed: number) {
  const random = seeded(seed * 7919);
  await using server = new TcpServer({ local: LOOPBACK });
  const served: Promise<void>[] = [];
  server.onConnection.connect((peer) =>
    void served.push(misbehave(peer, random))
  );
  await server.start();
  const reconnect = { minDelay: 1, maxDelay: 4 };
  const inner = new TcpEndpoint({
    remote: server.localAddress!,
    reconnect: seed % 2 === 0 && reconnect,
  });
  const framed = new FramedEndpoint(inner, framing.delimiter("\n"), {
    reconnect: seed % 2 === 1 && reconnect,
  });
  const channel = new Channel(framed, textCodec(), {
    timeout: 10,
    concurrency: 1 + random(4),
  });
  const emitted: string[] = [];
  channel.onMessage.connect((line) => void emitted.push(line));
  const loop = seed % 3 === 0 ? Array.fromAsync(channel) : undefined;
  if (seed % 3 === 1) await channel.start();

  const calls: Promise<string>[] = [];
  const taken: string[] = [];
  for (let id = 0; id < 30; id++) {
    const controller = new AbortController();
    const options = {
      match: (line: string) => line === `re ${id}`,
      retries: random(3),
      signal: controller.signal,
    };
    calls.push(
      channel.request(`${id}`, options).then((reply) => {
        assertEquals(reply, `re ${id}`);
        taken.push(reply);
        return "answered";
      }, (error) => {
        if (error instanceof EndpointError) return "lost";
        assert(error === "aborted" || error.name === "TimeoutError", error);
        return error === "aborted" ? error : "timed out";
      }),
    );
    if (random(3) === 0) await pause(random(4));
    if (random(6) === 0) controller.abort("aborted");
  }
  const outcomes = await Promise.all(calls);
  await channel.close({ force: true });
  await server.close();
  await Promise.all(served);
  assertEquals(emitted.filter((line) => !/^(news|re \d+)$/.test(line)), []);
  if (loop) assertEquals([...await loop, ...taken].sort(), emitted.sort());
  return outcomes;
}

Deno.test("with match, no request gets another's reply, and none hangs", async () => {
  const seeds = Array.from({
    length: Number(Deno.env.get("PATCHBAY_RUNS") ?? 24),
  }, (_, i) => i + 1);
  const outcomes = (await Promise.all(seeds.map(run))).flat();
  assertEquals(
    new Set(outcomes),
    new Set(["answered", "aborted", "lost", "timed out"]),
  );
  assertGreater(
    outcomes.filter((outcome) => outcome === "answered").length,
    seeds.length,
  );
});
