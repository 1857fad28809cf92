import { assert, assertEquals, assertRejects } from "@std/assert";
import { FakeTime } from "@std/testing/time";
import { Channel, checksums, field, layout } from "@patchbay/core";
import { modem } from "../endpoints/channel/_rig.ts";
import { assertFails, tcpPair } from "../endpoints/_support.ts";

const realSetTimeout = setTimeout;

/** Lets sockets move, while the fake clock stands. */
const settle = () => new Promise((resolve) => realSetTimeout(resolve, 20));

async function stillWaits(promise: Promise<unknown>) {
  return await Promise.race([promise.then(() => false), settle()]) !== false;
}

const timesOut = (promise: Promise<unknown>, text?: string) =>
  assertRejects(() => promise, DOMException, text);

Deno.test("Channel.request() times each try by FakeTime", async () => {
  using time = new FakeTime(0);
  await using rig = await modem({ timeout: 60_000 });
  const failed = timesOut(rig.channel.request("a", { retries: 2 }), "3 tries");
  for (let i = 0; i < 3; i++) {
    assertEquals([await rig.hear(), Date.now()], ["a", i * 60_000]);
    await settle();
    await time.tickAsync(59_999);
    assert(await stillWaits(failed));
    await time.tickAsync(1);
  }
  assertEquals((await failed).name, "TimeoutError");
});

Deno.test("an aborted request keeps its turn by FakeTime", async () => {
  using time = new FakeTime(0);
  await using rig = await modem({ timeout: 60_000 });
  const abort = new AbortController();
  const first = rig.channel.request("a", { signal: abort.signal });
  await rig.hear();
  await settle();
  abort.abort();
  await assertRejects(() => first, DOMException);
  const second = rig.channel.request("b");
  const heard = rig.hear();
  await time.tickAsync(59_999);
  assert(await stillWaits(heard));
  await time.tickAsync(1);
  assertEquals(await heard, "b");
  await rig.say("B\n");
  assertEquals(await second, "B");
});

Deno.test({
  name: "a channel goes from the real clock to FakeTime and back",
  sanitizeOps: true,
  async fn() {
    await using rig = await modem({ timeout: 60_000 });
    const ask = async (text: string) => {
      const reply = rig.channel.request(text);
      await rig.say(`${await rig.hear()}\n`);
      assertEquals(await reply, text);
    };
    await ask("before");
    {
      using time = new FakeTime(0);
      const failed = timesOut(rig.channel.request("a"));
      await rig.hear();
      await settle();
      await time.tickAsync(60_000);
      await failed;
    }
    await ask("after");
  },
});

Deno.test("a channel gives up a false sync by FakeTime", async () => {
  const Packet = layout({
    sync: field.constant(8, 0xaa),
    length: field.uint(8),
    text: field.text("length"),
    check: field.checksum(checksums.xor8),
  });
  using time = new FakeTime(0);
  await using pair = await tcpPair();
  const channel = new Channel(pair.client, Packet, { timeout: 60_000 });
  const reply = channel.request({ text: "?" });
  await pair.peer.read();
  const arrived = pair.client.onData.wait();
  await pair.peer.write(
    Uint8Array.of(0xaa, 200, ...Packet.encode({ text: "ok" })),
  );
  await arrived;
  await time.tickAsync(29_999);
  assert(await stillWaits(reply));
  await time.tickAsync(1);
  assertEquals((await reply).text, "ok");
  await channel.close({ force: true });
});

Deno.test("idleTimeout adds up across reads by FakeTime", async () => {
  using time = new FakeTime(0);
  await using pair = await tcpPair({ idleTimeout: 90_000 });
  const first = timesOut(pair.client.read({ timeout: 60_000 }));
  await time.tickAsync(60_000);
  await first;
  await time.tickAsync(500_000);
  const lost = assertFails(pair.client.read(), "ETIMEDOUT");
  await time.tickAsync(29_999);
  assert(await stillWaits(lost));
  await time.tickAsync(1);
  await lost;
});
