import { TcpEndpoint, TcpServer } from "@patchbay/core/endpoints";
import { format } from "../_harness.ts";

const local = { hostname: "127.0.0.1", port: 0 };
const CONNECTIONS = 1000;

export async function manyConnections(): Promise<void> {
  await using server = new TcpServer({ local });
  server.onConnection.connect((peer) => {
    peer.onData.connect((data) => void peer.write(data));
    peer.start();
  });
  await server.start();
  const clients = Array.from(
    { length: CONNECTIONS },
    () => new TcpEndpoint({ remote: server.localAddress! }),
  );
  for (const client of clients) await client.open();
  const start = performance.now();
  const answers = await Promise.all(clients.map(async (client, index) => {
    await client.write(`${index}`);
    return (await client.read())?.text() === `${index}`;
  }));
  const ms = format(performance.now() - start);
  console.log(
    `\n${server.connectionCount} connections open: ${
      answers.filter(Boolean).length
    } right answers in ${ms} ms`,
  );
  await Promise.all(clients.map((client) => client.close()));
}

export async function slowReader(): Promise<void> {
  await using server = new TcpServer({ local });
  await server.open();
  await using writer = new TcpEndpoint({ remote: server.localAddress! });
  const [reader] = await Promise.all([server.accept(), writer.open()]);
  const reading = (async () => {
    let sincePause = 0;
    for await (const { size } of reader) {
      if ((sincePause += size) < 8e6) continue;
      sincePause = 0;
      await new Promise((resolve) => setTimeout(resolve, 5));
    }
    await reader.close();
  })();
  console.log("\nPeak resident memory of a writer and its slow reader");
  const block = new Uint8Array(1e6);
  let peak = 0;
  for (let megabytes = 1; megabytes <= 10_000; megabytes++) {
    await writer.write(block);
    if (megabytes % 10 === 0) peak = Math.max(peak, Deno.memoryUsage().rss);
    if (megabytes === 1000 || megabytes === 10_000) {
      console.log(`  after ${megabytes / 1000} GB: ${format(peak)}B`);
    }
  }
  await Promise.all([writer.close(), reading]);
}
