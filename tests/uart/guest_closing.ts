/** The guest's tests of what a device sees when its port closes. */
import { assertEquals, assertMatch } from "@std/assert";
import { until } from "../_support.ts";
import { assertFails, stty, test } from "../endpoints/serial/_support.ts";
import {
  askPeer,
  assertPeerAnswers,
  hangUp,
  open,
  PORTS,
  registers,
  stall,
  UART,
} from "./guest_support.ts";

for (const [name, path] of PORTS) {
  test(`${name}: closing sends a talking device none of its bytes`, async () => {
    for (let round = 0; round < 10; round++) {
      await stty(path, "sane");
      const port = await open(path);
      await askPeer(`talk ${name}`);
      // What comes is read, or left in the driver.
      if (round % 2) await port.read();
      else await until(async () => (await port.getQueueSizes()).input > 0);
      await port.close();
      assertEquals(await askPeer(`hush ${name}`), "0");
      await using emptied = await open(path);
      await emptied.write(Uint8Array.of(~0x2e));
      while (!(await emptied.read())!.text().endsWith("."));
    }
    assertMatch(await stty(path, "-a"), / icanon .*-echo /s);
  });
}

test("16550: closing at 1200 baud leaves that rate, with DTR low", async () => {
  await stty(UART, "9600");
  await (await open(UART, { baudRate: 1200 })).close();
  const { modem, rate } = registers();
  assertEquals([modem & 1, rate], [0, 1200]);
  await (await open(UART, { baudRate: 4800 })).close();
  assertEquals(registers().rate, 4800);
});

test("16550: a loss while close() drains rejects it, and goes to onClosed", async () => {
  const port = await open(UART);
  await stall(port);
  await port.write("stuck");
  const closed = port.onClosed.wait();
  const closing = assertFails(() => port.close(), "EIO", "disconnected");
  await until(() => port.state === "closing");
  hangUp();
  assertEquals(await closed, [await closing]);
});

test("16550: a loss just before close() rejects it only if output was left", async () => {
  const stuck = await open(UART);
  await stall(stuck);
  await stuck.write("stuck");
  hangUp();
  await assertFails(() => stuck.close(), "EIO", "disconnected");
  const drained = await open(UART);
  await assertPeerAnswers(drained, Uint8Array.of(1));
  await drained.drain();
  hangUp();
  await drained.close();
});
