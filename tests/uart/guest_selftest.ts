/** Runs examples/serial_selftest.ts inside the guest, on a looped-back 16550. */
import { assertEquals } from "@std/assert";
import { example } from "../_support.ts";
import { reportOf } from "../endpoints/_selftest.ts";
import { open, setModemBits, UART } from "./guest_support.ts";

const TIOCM_LOOP = 0x8000;

Deno.test("16550: serial_selftest.ts passes, less the rates that the chip lacks", async () => {
  // This opening never reads. It only holds the chip's own loop closed.
  await using _plug = await open(UART, { lock: false });
  setModemBits(TIOCM_LOOP, true);
  const { summary, text } = await reportOf(example("serial_selftest.ts", UART));
  setModemBits(TIOCM_LOOP, false);
  console.log(text);
  assertEquals(summary, {
    code: 0,
    passes: 17,
    others: { "250000 baud": "n/a", "921600 baud": "n/a" },
  });
});
