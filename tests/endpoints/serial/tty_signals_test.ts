/** What can be seen without modem lines. tests/uart has the rest. */
import { assertEquals, assertMatch } from "@std/assert";
import { openPty } from "@patchbay/core/endpoints";
import { exampleArgs, Program } from "../../_support.ts";
import { connect, posixTest, readText, stty } from "./_support.ts";

posixTest(
  "TtyEndpoint.onSignalsChanged tells onError that a pty has no lines",
  async () => {
    await using pty = await connect();
    const errors: string[] = [];
    pty.port.onError.connect((error) => void errors.push(error.message));
    pty.port.onSignalsChanged.connect(() => {});
    await pty.master.write("ok");
    assertEquals(await readText(pty.port, 2), "ok");
    assertEquals(errors.length, 1);
    assertMatch(errors[0]!, /no modem lines/);
  },
);

posixTest(
  "serial_terminal.ts restores the port and the keyboard on SIGHUP",
  async () => {
    await using device = openPty();
    await using user = openPty();
    await stty(user.path, "sane");
    const settings = () =>
      Promise.all([stty(device.path, "-g"), stty(user.path, "-g")]);
    const before = await settings();
    await using terminal = new Program("sh", [
      ...["-c", `exec "$@" <${user.path} >${user.path}`, "sh"],
      ...[Deno.execPath(), ...exampleArgs("serial_terminal.ts", device.path)],
    ]);
    await terminal.printed(/Connected/);
    terminal.child.kill("SIGHUP");
    assertEquals((await terminal.done).code, 0);
    assertEquals(await settings(), before);
  },
);

posixTest(
  "serial_terminal.ts restores the port when its own terminal goes",
  async () => {
    await using device = openPty();
    await using user = openPty();
    const before = await stty(device.path, "-g");
    await using terminal = new Program("sh", [
      ...["-c", `exec "$@" <${user.path} >${user.path}`, "sh"],
      ...[Deno.execPath(), ...exampleArgs("serial_terminal.ts", device.path)],
    ]);
    await terminal.printed(/Connected/);
    await user.master.close();
    await terminal.done;
    assertEquals(await stty(device.path, "-g"), before);
  },
);
