import { assertEquals } from "@std/assert";
import * as fc from "fast-check";
import {
  type Data,
  type Endpoint,
  FramedEndpoint,
  framing,
  MessageQueueEndpoint,
  PipeEndpoint,
} from "@patchbay/core/endpoints";
import { tempDir } from "../../_support.ts";
import { NOT_LINUX, tcpPair, turns } from "../_support.ts";

const STEPS = [
  "send",
  "read",
  "readSome",
  "abort",
  "start",
  "stop",
  "stopRead",
  "resumeRead",
  "pull",
  "leave",
  "tick",
  "turn",
];
const REOPENING = [...STEPS, "close", "force", "open", "reopen"];

/** Runs the steps without waiting for them, then reads what is left. */
async function check(subject: Endpoint, peer: Endpoint, steps: string[]) {
  const emitted: Data[] = [];
  const read: Data[] = [];
  subject.onData.connect((data) => void emitted.push(data));
  const controllers: AbortController[] = [];
  const calls: Promise<unknown>[] = [];
  let iterator: AsyncIterableIterator<Data> | undefined;
  let sent = "";
  const send = (text: string) => (sent += text, peer.write(text));
  const startRead = (maxBytes?: number) => {
    controllers.push(new AbortController());
    return subject.read({ maxBytes, signal: controllers.at(-1)!.signal }).then((
      data,
    ) => read.push(data!));
  };
  const actions: Record<string, () => unknown> = {
    read: () => startRead(),
    readSome: () => startRead(2),
    abort: () => controllers.pop()?.abort(),
    start: () => subject.start(),
    stop: () => subject.stop(),
    stopRead: () => subject.stopRead(),
    resumeRead: () => subject.stopRead(false),
    pull: () => (iterator ??= subject[Symbol.asyncIterator]()).next(),
    leave: () => (iterator?.return?.(), iterator = undefined),
    close: () => subject.close(),
    force: () => subject.close({ force: true }),
    open: () => subject.open(),
    reopen: () => subject.reopen(),
  };
  for (const step of steps) {
    if (step === "send") await send(`<${sent.length}>`);
    else if (step === "turn") await turns(1);
    else if (step === "tick") await undefined;
    else calls.push(Promise.resolve(actions[step]!()).catch(() => {}));
  }
  actions.leave!();
  for (const controller of controllers) controller.abort();
  await Promise.all(calls);
  subject.stop();
  subject.stopRead(false);
  await subject.open();
  await send("$");
  while (!emitted.at(-1)?.text().endsWith("$")) await subject.read();

  assertEquals(emitted.map((data) => data.text()).join(""), sent);
  assertEquals(read, emitted.filter((data) => read.includes(data)));
}

function property(choices: string[], run: (steps: string[]) => Promise<void>) {
  const steps = fc.array(fc.constantFrom("send", "send", ...choices), {
    maxLength: 60,
    size: "max",
  });
  return fc.assert(fc.asyncProperty(steps, run), {
    seed: 3,
    numRuns: Number(Deno.env.get("PATCHBAY_RUNS") ?? 80),
  });
}

Deno.test("any sequence of calls delivers TCP's bytes once and in order", () =>
  property(STEPS, async (steps) => {
    await using pair = await tcpPair();
    await check(pair.client, pair.peer, steps);
  }));

// A FIFO and a queue keep their content while the subject is closed, so there
// every byte must come through a close as well.
for (const isFramed of [false, true]) {
  Deno.test(
    `any sequence with closes delivers a FIFO's ${
      isFramed ? "lines" : "bytes"
    } once and in order`,
    { ignore: NOT_LINUX },
    () =>
      property(REOPENING, async (steps) => {
        using dir = tempDir();
        const fifo = () => {
          const endpoint = new PipeEndpoint({
            path: `${dir.path}/fifo`,
            mode: "read-write",
            create: true,
          });
          return isFramed
            ? new FramedEndpoint(endpoint, framing.lines())
            : endpoint;
        };
        await using peer = fifo();
        await using subject = fifo();
        await check(subject, peer, steps);
      }),
  );
}

Deno.test(
  "any sequence with closes delivers a queue's messages once and in order",
  { ignore: NOT_LINUX },
  () =>
    property(REOPENING, async (steps) => {
      const name = `/patchbay-${crypto.randomUUID()}`;
      await using peer = new MessageQueueEndpoint({
        name,
        create: true,
        maxMessages: 10,
      });
      await using subject = new MessageQueueEndpoint({ name });
      await peer.open();
      let sends = 0;
      try {
        await check(
          subject,
          peer,
          steps.filter((step) => step !== "send" || ++sends < 10),
        );
      } finally {
        MessageQueueEndpoint.unlink(name);
      }
    }),
);
