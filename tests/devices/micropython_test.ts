/** The prompts of real firmware: MicroPython, on a micro:bit that QEMU runs. */
import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import {
  Channel,
  EndpointError,
  Framing,
  framing,
  textCodec,
  TtyEndpoint,
} from "@patchbay/core/endpoints";
import { exists, lacks, Program, skipUnless } from "../_support.ts";

const FIRMWARE = "/usr/share/firmware-microbit-micropython/firmware.hex";
const ignore = Deno.build.os !== "linux" || lacks("qemu-system-arm") ||
  skipUnless(exists(FIRMWARE));

const [PROMPT, MORE] = [">>> ", "... "];
/** Ctrl-A enters the prompt for programs, and Ctrl-D ends a program there. */
const [RAW, END] = ["\x01", "\x04"];
const PATIENT = { timeout: 20_000 };

Deno.test(
  "readUntil(), readExactly() and Channel follow MicroPython's prompts",
  {
    ignore,
  },
  async (t) => {
    await using qemu = new Program("qemu-system-arm", [
      ..."-M microbit -display none -monitor none -serial pty".split(" "),
      ...["-device", `loader,file=${FIRMWARE}`],
    ]);
    const [path] = await qemu.printed(/\/dev\/pts\/\d+(?= )/);
    await using port = new TtyEndpoint({ path, baudRate: 115200 });
    // The banner is lost if the board was quicker than the open.
    await port.write("6 * 7\r");
    await port.readUntil(`42\r\n${PROMPT}`, PATIENT);

    const type = async (keys: string) => {
      await port.write(keys);
      return (await port.readUntil([PROMPT, MORE], PATIENT)).text();
    };

    await t.step("whichever prompt comes", async () => {
      assertEquals(await type("(1 +\r"), `(1 +\r\n${MORE}`);
      assertEquals(await type("2)\r"), `2)\r\n3\r\n${PROMPT}`);
      assertMatch(await type("1 / 0\r"), /ZeroDivisionError.*\r\n>>> $/);
    });

    await t.step("a timeout keeps the bytes so far", async () => {
      await port.write("input('Name? ')\r");
      await port.readUntil("\r\n", PATIENT);
      const late = port.readUntil(PROMPT, { timeout: 100 });
      assertEquals(
        (await assertRejects(() => late, Error)).name,
        "TimeoutError",
      );
      assertEquals(await type("Ada\r"), `Name? Ada\r\n'Ada'\r\n${PROMPT}`);
    });

    await t.step("so does an answer that is too long", async () => {
      await port.write("'x' * 200\r");
      const long = port.readUntil(PROMPT, { ...PATIENT, maxBytes: 64 });
      const { code } = await assertRejects(() => long, EndpointError);
      assertEquals(code, "EMSGSIZE");
      assertMatch(await type(""), /^'x' \* 200\r\n'x{200}'\r\n>>> $/);
    });

    await t.step("a block of all byte values between texts", async () => {
      await type("from microbit import uart\r");
      await port.write("uart.write(bytes(range(256)))\r");
      await port.readUntil("\r\n", PATIENT);
      const { bytes } = await port.readExactly(256, PATIENT);
      assertEquals(bytes, Uint8Array.from({ length: 256 }, (_, byte) => byte));
      assertEquals(await type(""), `256\r\n${PROMPT}`);
    });

    await t.step(
      "discardInput() drops a prompt that was not read",
      async () => {
        await port.write("input('un' + 'read')\r");
        await port.readUntil("\r\n", PATIENT);
        // A read that runs over its limit shows that all six bytes have come.
        const all = port.readUntil("!", { ...PATIENT, maxBytes: 6 });
        await assertRejects(() => all, EndpointError);
        await port.discardInput();
        assertEquals(await type("a\r"), `a\r\n'a'\r\n${PROMPT}`);
      },
    );

    await using lines = new Channel(port, textCodec(), {
      ...PATIENT,
      framing: framing.lines({ ending: "\r" }),
    });

    await t.step(
      "collect() picks lines from among echoes and prompts",
      async () => {
        for (const count of [3, 1, 5]) {
          const program = `print(*list(range(${count})) + ['.'], sep='\\n')`;
          const printed = await lines.collect(program, {
            match: (line) => /^\d+$/.test(line),
            until: (line) => line === ".",
          });
          assertEquals(printed, [...Array(count).keys(), "."].map(String));
        }
      },
    );

    await port.write(RAW);
    await port.readUntil("CTRL-B to exit\r\n>", PATIENT);
    // An answer is "OK", the output, Ctrl-D, the error, Ctrl-D and the next prompt.
    const programs = new Framing({
      parser: framing.delimiter(`${END}>`).codec.parser,
      encode: framing.delimiter(END).codec.encode,
    });
    await using python = new Channel(port, textCodec(), {
      ...PATIENT,
      framing: programs,
    });

    await t.step("requests made at once get their own answers", async () => {
      const numbers = Array.from({ length: 20 }, (_, n) => n);
      assertEquals(
        await Promise.all(
          numbers.map((n) => python.request(`print(${n} ** 2)`)),
        ),
        numbers.map((n) => `OK${n ** 2}\r\n${END}`),
      );
      assertMatch(
        await python.request("1 / 0"),
        /^OK.Traceback.*ZeroDivision/s,
      );
    });

    await t.step("so does one that follows an aborted one", async () => {
      // This program is still waiting for its key when the next is asked for.
      const waits = "from microbit import uart\nwhile not uart.read(1): pass";
      const impatience = new AbortController();
      const running = Promise.withResolvers();
      using _ = port.onData.connect(running.resolve);
      const slow = python.request(waits, { signal: impatience.signal });
      await running.promise;
      impatience.abort();
      await assertRejects(() => slow, DOMException);
      const next = python.request("print('mine')");
      await port.write("k");
      assertEquals(await next, `OKmine\r\n${END}`);
    });
  },
);
