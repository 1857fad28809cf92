import {
  assert,
  assertEquals,
  assertLess,
  assertRejects,
  assertThrows,
} from "@std/assert";
import {
  Channel,
  type Data,
  FramedEndpoint,
  framing,
  MqttEndpoint,
  textCodec,
} from "@patchbay/core/endpoints";
import { compileFilter } from "../../../endpoints/remote/_mqtt_topics.ts";
import { Ubx } from "../../../examples/protocols/ubx.ts";
import { example, tempDir, until } from "../../_support.ts";
import { assertFails, isPending, record } from "../_support.ts";
import { type Client, mosquitto, NO_BROKER } from "./_programs.ts";

type Broker = Awaited<ReturnType<typeof mosquitto>>;

function test(name: string, body: (broker: Broker) => Promise<void>) {
  Deno.test(name, { ignore: NO_BROKER }, async () => {
    await using broker = await mosquitto();
    await body(broker);
  });
}

const next = (client: Client, event: string) =>
  new Promise((resolve) => client.on(event, resolve));

const summary = (data: Data | null) => `${data?.topic} ${data?.text()}`;

const upTo = (count: number) => Array.from({ length: count }, (_, i) => i);

Deno.test("A filter passes the topics that the MQTT standard says", () => {
  for (
    const [filter, passed, refused] of [
      ["a/#", ["a", "a/", "a/b/c"], ["ab", "b/a"]],
      ["a/+", ["a/", "a/b"], ["a", "a/b/c"]],
      ["+/+", ["/a", "a/b"], ["a", "$SYS/a"]],
      ["#", ["/", "a/$b"], ["$SYS"]],
      ["$SYS/#", ["$SYS/a"], ["SYS/a"]],
      ["$share/g/a/+", ["a/b"], ["g/a/b", "$share/g/a/b"]],
      ["a.b", ["a.b"], ["axb", "A.B"]],
    ] as const
  ) {
    assertEquals<unknown>(
      [...passed, ...refused].filter(compileFilter(filter)),
      passed,
    );
  }
});

Deno.test("MqttEndpoint refuses what a broker would hang up on, and other libraries' names", async () => {
  const client = { publish() {} } as never;
  for (
    const [options, words] of [
      ...["", "a/#/b", "a+", "$share/g", "$share//a", "a\0", 5].map((
        subscribe,
      ) => [{ subscribe }, "must be a filter"] as const),
      ...["", "a/+", "\ud800", "a\n", "é".repeat(40_000)].map((publish) =>
        [{ publish }, "must be a topic"] as const
      ),
      [{ qos: 3 }, `"qos" must be`],
      [{ QoS: 0 }, `use "qos": 0`],
      [{ topic: "a" }, `use "subscribe": "a"`],
    ] as const
  ) {
    assertThrows(
      () => new MqttEndpoint(client, options as never),
      Error,
      words,
    );
  }
  assertThrows(
    () => new MqttEndpoint("mqtt://a" as never),
    TypeError,
    "mqtt.connect()",
  );
  await assertRejects(
    () => new MqttEndpoint(client).writeTo("", "a/#"),
    TypeError,
  );
});

test("MqttEndpoint hears its own filters, and unsubscribes as their last user", async (broker) => {
  const client = broker.client();
  const all: string[] = [];
  client.on("message", (topic: string) => all.push(topic));
  await client.subscribeAsync("mine", { qos: 1 });
  const [first, second, other] = ["a/+", "a/+", ["b", "mine"]].map((
    subscribe,
  ) => new MqttEndpoint(client, { subscribe })) as [
    MqttEndpoint,
    MqttEndpoint,
    MqttEndpoint,
  ];
  const lines = new FramedEndpoint(second, framing.lines());
  await Promise.all([first.open(), lines.open(), other.open()]);
  await using sender = new MqttEndpoint(broker.client());
  await assertFails(sender.write("x"), "EDESTADDRREQ");
  await sender.writeTo("1\n2\n", "a/x");
  await sender.writeTo("", "b");
  assertEquals(summary(await first.read()), "a/x 1\n2\n");
  assertEquals(summary(await other.read()), "b ");
  await first.close();
  await sender.writeTo("3\n", "a/y");
  for (const line of ["a/x 1", "a/x 2", "a/y 3"]) {
    assertEquals(summary(await lines.read()), line);
  }
  await Promise.all([lines.close(), other.close()]);
  for (const topic of ["a/z", "b", "mine"]) await sender.writeTo("", topic);
  await until(() => all.includes("mine"));
  assertEquals(all, ["a/x", "b", "a/y", "mine"]);
  assertEquals([client.connected, client.listenerCount("message")], [true, 1]);
});

test("Two workers share 10,000 messages, with none lost or doubled", async (broker) => {
  const shares: number[][] = [[], []];
  for (const share of shares) {
    const subscribe = "$share/workers/jobs";
    const worker = new MqttEndpoint(broker.client(), { subscribe });
    worker.onData.connect((data) => void share.push(Number(data.text())));
    await worker.start();
  }
  const client = broker.client();
  await Promise.all(
    upTo(100).map(async (lane) => {
      await using gateway = new MqttEndpoint(client, { publish: "jobs" });
      for (let n = lane; n < 10_000; n += 100) await gateway.write(`${n}`);
    }),
  );
  await until(() => shares.flat().length >= 10_000);
  assertEquals(shares.flat().sort((a, b) => a - b), upTo(10_000));
  assert(shares.every(({ length }) => length > 4000));
});

test("MqttEndpoint loses nothing across a broker's restart, with a lasting session", async (broker) => {
  const session = { clientId: "worker", clean: false };
  // It comes back by hand, so that the broker has to keep messages for it.
  const lasting = broker.client({ ...session, reconnectPeriod: 600_000 });
  const [fresh, client] = [broker.client(), broker.client()];
  const worker = new MqttEndpoint(lasting, { subscribe: "jobs" });
  const visitor = new MqttEndpoint(fresh, { subscribe: "news" });
  const gateway = new MqttEndpoint(client, { publish: "jobs" });
  const seen = record(worker.onData);
  await Promise.all([worker.start(), visitor.open()]);
  const gaps = [record(visitor.onReconnecting), record(visitor.onReconnected)];
  const writes = upTo(200).map((n) => gateway.write(`${n}`));
  await writes[50];
  await Promise.all([
    broker.stop(),
    ...[lasting, fresh, client].map((each) => next(each, "close")),
  ]);
  const late = new MqttEndpoint(fresh, { subscribe: "late" });
  const [opened, last] = [late.open(), gateway.write("200")];
  assert(await isPending(Promise.race([opened, last])));
  await broker.start();
  await Promise.all([opened, last]);
  lasting.reconnect();
  const numbers = () => new Set(seen.map(([data]) => Number(data.text())));
  await until(() => numbers().has(200));
  assertEquals([...numbers()], upTo(201));
  assertEquals(gaps.map(({ length }) => length), [1, 1]);
  await gateway.writeTo("again", "news");
  assertEquals((await visitor.read())?.text(), "again");
});

test("MqttEndpoint drops a slow reader's oldest messages, and says how many", async (broker) => {
  const client = broker.client();
  const slow = new MqttEndpoint(client, { subscribe: "n", maxBuffered: 2000 });
  const quick = new MqttEndpoint(client, { subscribe: "n", publish: "n" });
  const channel = new Channel(slow, textCodec());
  const errors = record(channel.onError);
  await channel.endpoint.open();
  for (const n of upTo(200)) {
    await quick.write(`${n}`);
    assertEquals((await quick.read())?.text(), `${n}`);
  }
  const kept: number[] = [];
  for await (const text of channel) {
    if (kept.push(+text) && text === "199") break;
  }
  await channel.close();
  assertLess(kept.length, 30);
  assertEquals(kept, upTo(200).slice(-kept.length));
  const counts = errors.map(([e]) => +/dropped (\d+)/.exec(e.message)![1]!);
  assertEquals(counts.reduce((a, b) => a + b), 200 - kept.length);
});

test("MqttEndpoint is lost when its client ends or gives up, after its last message", async (broker) => {
  const [ending, quitting] = [
    broker.client(),
    broker.client({ reconnectPeriod: 0 }),
  ];
  const options = { subscribe: "a", publish: "a" };
  const [one, two] = [ending, quitting].map((client) =>
    new MqttEndpoint(client, options)
  );
  await Promise.all([one!.open(), two!.open()]);
  await Promise.all([
    one!.write("last"),
    next(ending, "message"),
    next(quitting, "message"),
  ]);
  const closed = Promise.all([one!.onClosed.wait(), two!.onClosed.wait()]);
  await ending.endAsync();
  await broker.stop();
  await closed;
  for (const endpoint of [one!, two!]) {
    await assertFails(endpoint.write("x"), "ENOTCONN");
    assertEquals((await endpoint.read())?.text(), "last");
    await assertFails(endpoint.read(), "ENOTCONN");
    await assertFails(endpoint.open(), "ENOTCONN", "has ended");
  }
});

test("MqttEndpoint tells of a write that is forbidden, or that close() cannot send", async (broker) => {
  const client = broker.client({ protocolVersion: 5 });
  const endpoint = new MqttEndpoint(client, { publish: "a", retain: true });
  await assertFails(endpoint.writeTo("x", "locked/door"), "EACCES");
  await endpoint.write("kept");
  await using later = new MqttEndpoint(client, { subscribe: "a" });
  assertEquals((await later.read())?.text(), "kept");
  await Promise.all([broker.stop(), next(client, "close")]);
  const write = endpoint.write("stuck");
  await assertFails(endpoint.close({ timeout: 20 }), "ETIMEDOUT");
  await assertFails(write, "ETIMEDOUT");
});

test("MqttEndpoint serves a Channel, discardInput() and idleTimeout", async (broker) => {
  const client = broker.client();
  const device = new MqttEndpoint(broker.client(), {
    subscribe: "ask",
    publish: "tell",
  });
  device.onData.connect((data) => void device.write(`${data.text()}!`));
  const endpoint = new MqttEndpoint(client, {
    subscribe: "tell",
    publish: "ask",
  });
  await Promise.all([device.start(), endpoint.open()]);
  await Promise.all([device.write("dropped"), next(client, "message")]);
  await endpoint.discardInput();
  await Promise.all([device.write("stale"), next(client, "message")]);
  const channel = new Channel(endpoint, textCodec());
  const heard = record(channel.onMessage);
  assertEquals(await channel.request("ping"), "ping!");
  assertEquals(heard.map(([text]) => text), ["stale", "ping!"]);
  const silent = new MqttEndpoint(client, { subscribe: "no", idleTimeout: 20 });
  await assertFails(silent.read(), "ETIMEDOUT", "idleTimeout");
});

test("mqtt.ts forwards a receiver's frames, and two workers decode them", async ({ url }) => {
  using dir = tempDir();
  const frames = upTo(20).map((n) =>
    Ubx.encode({ id: "ACK-ACK", body: { id: 0x7700 + n } } as never) as BlobPart
  );
  await Deno.writeFile(
    `${dir.path}/log`,
    new Blob(["junk", ...frames]).stream(),
  );
  await using one = example("mqtt.ts", "work", url);
  await using two = example("mqtt.ts", "work", url);
  for (const worker of [one, two]) await worker.printed(/Working on/);
  const { code, stderr } = await example(
    "mqtt.ts",
    "forward",
    url,
    `${dir.path}/log`,
  ).done;
  assertEquals(code, 0, stderr);
  const ids = [];
  for (const worker of [one, two]) {
    const [lines] = await worker.printed(/(\{.*\n){10}/);
    for (const line of lines.trim().split("\n")) {
      const { topic, value } = JSON.parse(line);
      assertEquals(topic, "gnss/rover");
      ids.push(value.body.id - 0x7700);
    }
  }
  assertEquals(ids.sort((a, b) => a - b), upTo(20));
});
