import { assertEquals } from "@std/assert";
import { assertSpyCalls, spy } from "@std/testing/mock";
import { FakeTime } from "@std/testing/time";
import {
  Data,
  Dispatcher,
  Endpoint,
  Pixbuf,
  PixbufSimpleAnim,
} from "@patchbay/core";
import { assertFails } from "../endpoints/_support.ts";

/** Opens once, is lost at its first read, and never opens again. */
class Unplugged extends Endpoint {
  readonly kind = "stream";
  readonly attempts: number[] = [];
  protected openTransport() {
    if (this.attempts.push(Date.now()) > 1) throw new Error("gone");
  }
  protected closeTransport() {}
  protected send() {}
  protected receive(): never {
    throw new Error("lost");
  }
}

Deno.test("Dispatcher follows FakeTime", () => {
  using time = new FakeTime();
  const [once, often] = [spy(), spy()];
  {
    using dispatcher = new Dispatcher();
    dispatcher.after(250, once);
    dispatcher.every(100, often);
    time.tick(349);
  }
  time.tick(1000);
  assertSpyCalls(once, 1);
  assertSpyCalls(often, 3);
});

Deno.test("reconnect doubles its delay up to maxDelay", async () => {
  using time = new FakeTime(0);
  const endpoint = new Unplugged({
    reconnect: { minDelay: 100, maxDelay: 500, attempts: 5 },
  });
  const failed = assertFails(endpoint.read(), "EIO", "gone");
  while (await time.nextAsync());
  await failed;
  assertEquals(endpoint.attempts, [0, 100, 300, 700, 1200, 1700]);
});

Deno.test("close() gives up after five seconds without progress", async () => {
  using time = new FakeTime(0);
  const endpoint = new Unplugged();
  endpoint.stopWrite();
  await endpoint.write("x", { block: false });
  const failed = assertFails(endpoint.close(), "ETIMEDOUT");
  await time.tickAsync(4999);
  assertEquals([endpoint.state, new Data(new Uint8Array()).time], [
    "closing",
    4999,
  ]);
  await time.tickAsync(1);
  await failed;
});

Deno.test("an animation's iterator follows FakeTime's clock", () => {
  using time = new FakeTime(0);
  const animation = new PixbufSimpleAnim(1, 1, 4);
  for (const red of [10, 20]) {
    animation.addFrame(new Pixbuf(1, 1, Uint8ClampedArray.of(red, 0, 0, 255)));
  }
  const iter = animation.iter(Date.now());
  time.tick(249);
  assertEquals([iter.advance(Date.now()), iter.delayTime], [false, 1]);
  time.tick(1);
  assertEquals([iter.advance(Date.now()), iter.pixbuf.data[0]], [true, 20]);
});
