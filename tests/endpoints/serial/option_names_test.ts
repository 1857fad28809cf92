import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import {
  FdEndpoint,
  MessageQueueEndpoint,
  PipeEndpoint,
  TtyEndpoint,
} from "@patchbay/core/endpoints";

const port = (options: object) =>
  new TtyEndpoint({ path: "port", baudRate: 9600, ...options });

Deno.test("TtyEndpoint refuses a wrong name that asks for something, and gives ours", () => {
  const cases: [object, string][] = [
    [{ rtscts: true }, '"flowControl": "hardware"'],
    [{ rtscts: false, flowControl: "hardware" }, '"flowControl": "none"'],
    [{ xon: true, xoff: true }, '"flowControl": "software"'],
    [{ xonxoff: 1 }, '"flowControl": "software"'],
    [{ hupcl: false }, '"hangUpOnClose": false'],
    [{ databits: 7 }, '"dataBits": 7'],
    [{ bytesize: 7 }, '"dataBits": 7'],
    [{ StopBits: 2 }, '"stopBits": 2'],
    [{ baudrate: 115200 }, '"baudRate": 115200'],
    [{ exclusive: false }, '"lock": false'],
    [{ dtr: false }, '"dataTerminalReady": false'],
    [{ lowlatency: true }, '"lowLatency": true'],
    [{ RS485: true }, '"rs485": true'],
    [{ rs485: { rtsonsend: false } }, '"rtsOnSend": false'],
    [{ rs485: { delay_before_tx: 0.002 } }, '"delayBeforeSend": 2'],
  ];
  for (const [options, remedy] of cases) {
    assertThrows(() => port(options), TypeError, `(use ${remedy})`);
  }
});

Deno.test("TtyEndpoint takes a wrong name that asks for what it has, and unknown ones", () => {
  const { settings } = port({});
  const defaults = { rtscts: false, xon: false, xoff: false, xany: false };
  const harmless = { hupcl: true, databits: 8, dtr: true, lowlatency: false };
  const unknown = { autoOpen: false, label: "GPS", speed: 3 };
  const all = { ...defaults, ...harmless, ...unknown };
  assertEquals(port(all).settings, settings);
  const both = { ...defaults, rtscts: true, flowControl: "hardware" };
  assertEquals(port(both).settings.flowControl, "hardware");
});

Deno.test("TtyEndpoint says that a number is a string", () => {
  assertThrows(() => port({ baudRate: "9600" }), Error, "string");
  assertThrows(() => port({ dataBits: "8" }), Error, "string");
});

Deno.test("TtyEndpoint's methods refuse a wrong case before they open it", async () => {
  const tty = port({});
  const sending = () => tty.sendBreak({ Duration: 5 } as never);
  await assertRejects(sending, TypeError, '"duration": 5');
  const discarding = () => tty.discard({ Output: false } as never);
  await assertRejects(discarding, TypeError, '"output": false');
});

Deno.test("FIFOs, descriptors and queues refuse a wrong name that asks for something", () => {
  const fifo = (options: object) =>
    new PipeEndpoint({ path: "fifo", mode: "read", ...options });
  const fd = (options: object) => new FdEndpoint({ fd: 99, ...options });
  const queue = (options: object) =>
    new MessageQueueEndpoint({ name: "/jobs", create: true, ...options });
  assertThrows(() => fifo({ Create: true }), TypeError, '"create": true');
  assertThrows(() => fd({ closefd: false }), TypeError, '"closeFd": false');
  assertThrows(() => fd({ autoClose: false }), TypeError, '"closeFd": false');
  assertThrows(() => queue({ maxmsgs: 4 }), TypeError, '"maxMessages": 4');
  assertThrows(() => queue({ msgsize: 64 }), TypeError, '"maxMessageSize": 64');
  assertEquals(fifo({ Create: false, label: "jobs" }).path, "fifo");
  assertEquals(queue({ maxmsgs: 4, maxMessages: 4 }).name, "/jobs");
});
