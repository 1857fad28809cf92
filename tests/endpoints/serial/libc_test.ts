/** Loading the C library, when that is allowed only in part or lacks something. */
import { assertMatch } from "@std/assert";
import { openPty } from "@patchbay/core/endpoints";
import { denoRunArgs, Program, tempDir } from "../../_support.ts";
import { script, stty, test } from "./_support.ts";

const ROUND_TRIP = `await using pty = openPty();
  await using port = new TtyEndpoint({ path: pty.path, baudRate: 9600 });
  await pty.master.open();
  const reading = pty.master.read();
  await port.write("it works");
  console.log((await reading).text());`;

test("Allowing only the C library by name gives the remedy", async () => {
  const printed = await script(
    "await listPorts().catch((error) => console.log(error.code, error.message));",
    ["--allow-ffi=librt.so.1"],
  );
  assertMatch(printed, /^EPERM .*--allow-ffi, and no list of paths/);
});

test("Answering y at Deno's prompt is enough", async () => {
  using folder = tempDir();
  const path = `${folder.path}/main.ts`;
  const module = import.meta.resolve("@patchbay/core/endpoints");
  const imports = `import { openPty, TtyEndpoint } from "${module}";`;
  Deno.writeTextFileSync(path, imports + ROUND_TRIP);
  await using user = openPty();
  await stty(user.path, "sane");
  const args = denoRunArgs(path).filter((arg) => arg !== "--no-prompt");
  await using program = new Program("sh", [
    ...["-c", `unset DENO_NO_PROMPT; exec "$@" <${user.path} 2>${user.path}`],
    ...["sh", Deno.execPath(), ...args],
  ]);

  // Deno drops what is typed before its prompt is ready.
  const typing = setInterval(() => user.master.write("y\n"), 200);
  await program.printed(/it works/).finally(() => clearInterval(typing));
});

test("A C library without newer functions has ports, and names the one that a FIFO needs", async () => {
  const printed = await script(`
    const { dlopen } = Deno;
    Deno.dlopen = (path, symbols) => {
      for (const key of ["statx", "epoll_pwait2"]) {
        if (symbols[key]) symbols[key].name = "absent";
      }
      return dlopen(path, symbols);
    };
    ${ROUND_TRIP}
    await listPorts();
    await new PipeEndpoint({ path: "/dev/null", mode: "read" }).open()
      .catch((error) => console.log(error.code, error.message));`);
  assertMatch(printed, /^it works\nENOTSUP .* statx\(\) .*glibc 2\.28/);
});
