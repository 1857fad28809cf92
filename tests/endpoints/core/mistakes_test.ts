/** What must not pass in silence, or be lost. */
import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { getEventListeners } from "node:events";
import {
  EndpointError,
  endpointFromUrl,
  framing,
  TcpEndpoint,
} from "@patchbay/core/endpoints";
import { until } from "../../_support.ts";
import { rig, TRANSPORTS } from "../_rigs.ts";
import { pattern, readText, record, tcpPair } from "../_support.ts";

for (const name of ["tcp", "tls", "unix", "tcp-listen", "framed tcp"]) {
  const transport = TRANSPORTS[name]!;
  // Windows drops what was received when a connection is reset.
  const ignore = transport.ignore || Deno.build.os === "windows";
  Deno.test(`${name}: a peer's last words are read after a write fails`, {
    ignore,
  }, async () => {
    await using t = await rig(transport, "out");
    const peer = await t.connect();
    await peer.write("ERR quota exceeded");
    await peer.close({ force: true });
    const error = await assertRejects(async () => {
      while (true) await t.subject.write(pattern(1 << 16));
    }, EndpointError);
    assertEquals(await readText(t.subject, 18), "ERR quota exceeded");
    assertEquals(
      (await assertRejects(() => t.subject.read(), EndpointError)).code,
      error.code,
    );
  });
}

Deno.test("the rejection of any async slot goes to onError", async () => {
  await using pair = await tcpPair({ reconnect: { minDelay: 1 } });
  const { client } = pair;
  const errors = record(client.onError);
  const names = [
    "onStopChanged",
    "onData",
    "onEnd",
    "onClosed",
    "onReconnecting",
    "onOpened",
    "onReconnected",
  ] as const;
  for (const name of names) {
    client[name].connect(() => Promise.reject(new Error(name)), { once: true });
    client[name].connect(() => {});
  }
  client.stopWrite();
  await client.start();
  await pair.peer.write("a");
  await pair.peer.close();
  await until(() => errors.length === names.length);
  assertEquals(errors.map(([error]) => error.message), [...names]);
});

Deno.test("writes that share a signal add one listener to it", async () => {
  await using pair = await tcpPair();
  const controller = new AbortController();
  const { signal } = controller;
  pair.client.stopWrite();
  const writes = Array.from(
    { length: 1000 },
    () => pair.client.write("x", { signal }),
  );
  assertEquals(getEventListeners(signal, "abort").length, 1);
  controller.abort("no");
  assertEquals(
    await Promise.allSettled(writes),
    Array(1000).fill({ status: "rejected", reason: "no" }),
  );
  assertEquals(pair.client.queuedBytes, 0);
});

Deno.test("an option in the wrong case is refused if it asks for something", () => {
  const remote = { hostname: "127.0.0.1", port: 1 };
  const make = (options: object) => new TcpEndpoint({ remote, ...options });
  assertThrows(
    () => make({ idletimeout: 5 }),
    TypeError,
    `use "idleTimeout": 5`,
  );
  assertThrows(() => make({ Reconnect: true }), TypeError, `"reconnect"`);
  assertThrows(
    () => make({ reconnect: { maxdelay: 5 } }),
    TypeError,
    `"maxDelay"`,
  );
  assertThrows(() => make({ highWaterMark: "5" }), RangeError, "a string");
  assertThrows(() => make({ idleTimeout: 0 }), RangeError, "idleTimeout");
  assertThrows(
    () => framing.lines({ maxLength: 5 } as object),
    TypeError,
    `"maxSize"`,
  );
  assertThrows(
    () => framing.lengthPrefixed({ byteorder: "little" } as object),
    TypeError,
    `"byteOrder"`,
  );
  assertEquals(
    make({ allowhalfopen: false, highwatermark: 65536, label: "mine" }).state,
    "closed",
  );
});

Deno.test("endpointFromUrl() suggests tty: for a bare port", () => {
  const suggestions = {
    "/dev/ttyUSB0": "tty:///dev/ttyUSB0?baudRate=115200",
    "/dev/cu.usbserial-1?baudRate=9600":
      "tty:///dev/cu.usbserial-1?baudRate=9600",
    "/dev/serial/by-path/pci-0:1":
      "tty:///dev/serial/by-path/pci-0:1?baudRate=115200",
    "COM3": "tty:///COM3?baudRate=115200",
    "com12:": "tty:///com12?baudRate=115200",
    "\\\\.\\COM12": "tty:///COM12?baudRate=115200",
  };
  for (const [text, url] of Object.entries(suggestions)) {
    assertThrows(() => endpointFromUrl(text), EndpointError, `"${url}"`);
  }
});
