/** The guest's tests of true rates, watched lines and the list of ports. */
import { assertEquals } from "@std/assert";
import { type InputSignals, listPorts } from "@patchbay/core/endpoints";
import { until } from "../_support.ts";
import { assertFails, test } from "../endpoints/serial/_support.ts";
import { libc, open, registers, setModemBits, UART } from "./guest_support.ts";

const [TIOCM_OUT1, TIOCM_OUT2, TIOCM_LOOP] = [0x2000, 0x4000, 0x8000];
const NOBODY = 65534;

const high = (signals: InputSignals) =>
  Object.entries(signals).filter(([, level]) => level).map(([line]) => line)
    .join(" ");

test("16550: a rate that the chip misses by over 3% is refused", async () => {
  await using port = await open(UART, { baudRate: 9600 });
  const misses = [[31250, 28800], [74880, 57600], [100000, 115200]] as const;
  for (const [baudRate, made] of misses) {
    const reason = `baudRate ${baudRate} (it gave ${made})`;
    await assertFails(() => port.configure({ baudRate }), "EINVAL", reason);
    assertEquals(registers().rate, 9600);
  }
  for (const baudRate of [50, 110, 14400, 28000, 56000, 115200, 116000]) {
    await port.configure({ baudRate });
    assertEquals(port.settings.baudRate, registers().rate);
  }
  await port.close();
  await assertFails(() => open(UART, { baudRate: 31250 }), "EINVAL", "28800");
});

test("16550: onSignalsChanged emits each of the four lines", async () => {
  await using port = await open(UART);
  await port.start();
  setModemBits(TIOCM_LOOP, true);
  const changes = port.onSignalsChanged[Symbol.asyncIterator]();
  const next = async () => high((await changes.next()).value[0]);
  await port.setSignals({ requestToSend: false });
  assertEquals(await next(), "dataSetReady dataCarrierDetect");
  await port.setSignals({ dataTerminalReady: false });
  assertEquals(await next(), "dataCarrierDetect");
  setModemBits(TIOCM_OUT1, true);
  assertEquals(await next(), "dataCarrierDetect ringIndicator");
  setModemBits(TIOCM_OUT2, false);
  assertEquals(await next(), "ringIndicator");
  await changes.return!();
  setModemBits(TIOCM_OUT2, true);
  setModemBits(TIOCM_LOOP | TIOCM_OUT1, false);
});

test("16550: onSignalsChanged is watched only with a slot, and outlasts a reopen", async () => {
  await using port = await open(UART);
  // deno-lint-ignore no-explicit-any
  const { prototype } = (port as any).handle.constructor;
  const { getSignals } = prototype;
  let looks = 0;
  using undo = new DisposableStack();
  undo.defer(() => prototype.getSignals = getSignals);
  prototype.getSignals = function () {
    looks++;
    return getSignals.call(this);
  };
  const looksInAWhile = async () => {
    looks = 0;
    await new Promise((resolve) => setTimeout(resolve, 100));
    return looks;
  };
  assertEquals(await looksInAWhile(), 0);

  const [heard, errors] = [[] as boolean[], [] as string[]];
  port.onError.connect((error) => void errors.push(error.message));
  const connection = port.onSignalsChanged.connect(({ clearToSend }) => {
    heard.push(clearToSend);
    return Promise.reject(new Error("slot")) as never;
  });
  await port.reopen();
  setModemBits(TIOCM_LOOP, true);
  await port.setSignals({ requestToSend: false });
  await until(() => errors.length > 0);
  connection.disconnect();
  assertEquals(await looksInAWhile(), 0);
  assertEquals([heard, errors], [[false], ["slot"]]);
  setModemBits(TIOCM_LOOP, false);
});

test("listPorts() leaves the empty slot out where only root may read its type", async () => {
  const all = await listPorts();
  for (const slot of [0, 1, 2, 3]) {
    Deno.chmodSync(`/sys/class/tty/ttyS${slot}/type`, 0o440);
  }
  libc.setegid(NOBODY);
  libc.seteuid(NOBODY);
  const listed = await listPorts().finally(() => {
    libc.seteuid(0);
    libc.setegid(0);
  });
  assertEquals(listed, all);
});
