import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import {
  Data,
  EndpointError,
  MessageQueueEndpoint,
  type MessageQueueEndpointOptions,
} from "@patchbay/core/endpoints";
import { Program } from "../../_support.ts";
import {
  assertFails,
  lacksPython,
  noise,
  openDescriptors,
  PYTHON,
  test,
} from "../serial/_support.ts";

const newName = () => `/patchbay-${crypto.randomUUID()}`;

async function newQueue(options?: Partial<MessageQueueEndpointOptions>) {
  const name = newName();
  const queue = new MessageQueueEndpoint({ name, create: true, ...options });
  await queue.open();
  return {
    name,
    queue,
    peer: (...args: string[]) =>
      new Program(PYTHON, [`${import.meta.dirname}/mq_peer.py`, name, ...args]),
    async [Symbol.asyncDispose]() {
      MessageQueueEndpoint.unlink(name);
      await queue.close({ force: true });
    },
  };
}

const message = (text: string, priority: number) =>
  new Data(new TextEncoder().encode(text), { priority });

test("MessageQueueEndpoint reads another program's messages by priority", {
  ignore: lacksPython,
}, async () => {
  await using mq = await newQueue({ mode: "read" });
  await mq.peer("send", "1:first", "32767:urgent", "1:second", "0:").done;
  const seen = [];
  for await (const data of mq.queue) {
    if (seen.push(`${data.priority}:${data.text()}`) === 4) break;
  }
  assertEquals(seen, ["32767:urgent", "1:first", "1:second", "0:"]);
});

test("MessageQueueEndpoint gives another program its priorities", {
  ignore: lacksPython,
}, async () => {
  await using mq = await newQueue({ mode: "write" });
  await mq.queue.write("plain");
  await mq.queue.write(message("urgent", 7));
  const { stdout } = await mq.peer("receive", "2").done;
  assertEquals(stdout, "7:urgent\n0:plain\n");
});

test(
  "MessageQueueEndpoint waits on a full queue, and outlasts a killed reader",
  { ignore: lacksPython },
  async () => {
    await using mq = await newQueue({ maxMessages: 2 });
    const texts = Array.from({ length: 50 }, (_, index) => String(index));
    const writes = texts.map((text) => mq.queue.write(text));
    assertEquals((await mq.queue.getAttributes()).messages, 2);
    await using reader = mq.peer("receive", "1000");
    await Promise.all(writes);
    await reader.printed(/0:49\n/);
    reader.child.kill("SIGKILL");
    const { stdout } = await reader.done;
    assertEquals(stdout, texts.map((text) => `0:${text}\n`).join(""));
    await mq.queue.write("still here");
    assertEquals((await mq.queue.read())?.text(), "still here");
  },
);

test("MessageQueueEndpoint fails only the write that the queue cannot take", async () => {
  await using mq = await newQueue({ maxMessages: 3, maxMessageSize: 100 });
  const { queue } = mq;
  await assertFails(() => queue.write(noise(101)), "EMSGSIZE", "101", "100");
  for (const priority of [-1, 1.5, 32768, 2 ** 32]) {
    await assertFails(() => queue.write(message("", priority)), "EINVAL");
  }
  await queue.write(noise(100));
  assertEquals(await queue.getAttributes(), {
    maxMessages: 3,
    maxMessageSize: 100,
    messages: 1,
  });
  await assertFails(() => queue.read({ maxBytes: 99 }), "EMSGSIZE");
  assertEquals((await queue.read())?.bytes, noise(100));
});

test("MessageQueueEndpoint takes no message after its read was aborted", async () => {
  await using mq = await newQueue();
  const signal = AbortSignal.timeout(1);
  await assertRejects(() => mq.queue.read({ signal }), DOMException);
  await using other = new MessageQueueEndpoint({ name: mq.name });
  await other.write("for whoever asks");
  await new Promise((resolve) => setTimeout(resolve));
  assertEquals((await other.getAttributes()).messages, 1);
  assertEquals((await mq.queue.read())?.text(), "for whoever asks");
});

test("MessageQueueEndpoint.close() times out on a queue that nobody reads", async () => {
  await using mq = await newQueue({ maxMessages: 1 });
  await mq.queue.write("fits");
  const unsent = assertFails(() => mq.queue.write("waits"), "ETIMEDOUT");
  await assertFails(() => mq.queue.close({ timeout: 20 }), "ETIMEDOUT");
  await unsent;
  await mq.queue.open();
  assertEquals((await mq.queue.read())?.text(), "fits");
});

test("MessageQueueEndpoint says what is wrong with a name or a size", async () => {
  const before = openDescriptors();
  const name = newName();
  const absent = new MessageQueueEndpoint({ name });
  await assertFails(() => absent.open(), "ENOENT", name, "create");
  assertThrows(() => MessageQueueEndpoint.unlink(name), EndpointError, name);
  const long = new MessageQueueEndpoint({ name: `/${"x".repeat(300)}` });
  await assertFails(() => long.open(), "ENAMETOOLONG");
  for (const name of ["jobs", "/", "/a/b", "/a\0"]) {
    assertThrows(() => new MessageQueueEndpoint({ name }), TypeError, '"name"');
  }
  assertThrows(
    () => new MessageQueueEndpoint({ name, maxMessageSize: 2 ** 32 }),
    RangeError,
    '"maxMessageSize"',
  );
  assertEquals(openDescriptors(), before);
});
