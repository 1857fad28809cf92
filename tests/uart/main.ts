/**
 * `deno task test:uart` runs the guest's tests on Linux's 16550 and FTDI drivers,
 * in QEMU. With `--arm64` it runs the pty tests on an emulated aarch64 instead.
 * With `--select` the port waits as it does on macOS.
 */
import { join } from "node:path";
import process from "node:process";
import { ROOT, tempDir } from "../_support.ts";
import { Hardware } from "./hardware.ts";
import { buildImage } from "./image.ts";

const arm64 = Deno.args.includes("--arm64");
const select = Deno.args.includes("--select");
const TIME_LIMIT = (arm64 ? 40 : 10) * 60_000;

const tests = arm64
  ? ["tests/endpoints/serial", "tests/endpoints/descriptors"].flatMap((
    folder,
  ) =>
    [...Deno.readDirSync(join(ROOT, folder))]
      .filter(({ name }) => name.endsWith("_test.ts"))
      .map(({ name }) => `${folder}/${name}`)
  )
  : ["guest_selftest", "guest", "guest_lines", "guest_closing"].map((name) =>
    `tests/uart/${name}.ts`
  );
if (select) tests.push("tests/posix/no_epoll.ts");

async function boot(): Promise<boolean> {
  using folder = tempDir();
  const architecture = arm64 ? "arm64" : "amd64";
  const { kernel, initrd } = await buildImage(
    architecture,
    tests,
    folder.path,
    select,
  );
  using hardware = arm64 ? undefined : new Hardware(folder.path);
  const [emulator, terminal, ...machine] = arm64
    ? ["qemu-system-aarch64", "ttyAMA0", "-M", "virt", "-cpu", "cortex-a72"]
    : ["qemu-system-x86_64", "ttyS0", "-cpu", "max"];
  await using qemu = new Deno.Command(emulator!, {
    args: [
      ...machine,
      ...["-m", "2G", "-nodefaults", "-nic", "none", "-display", "none"],
      ...["-no-reboot", "-kernel", kernel, "-initrd", initrd, "-append"],
      `console=${terminal} loglevel=1 panic=-1 -- ${tests.join(" ")}`,
      ...["-serial", "stdio", ...hardware?.qemuArgs ?? []],
    ],
    stdin: "null",
    stdout: "piped",
    signal: AbortSignal.timeout(TIME_LIMIT),
  }).spawn();

  let output = "";
  for await (const text of qemu.stdout.pipeThrough(new TextDecoderStream())) {
    output += text;
    process.stdout.write(text.replaceAll("\r", ""));
  }
  return output.includes("The guest's tests exited with 0");
}

Deno.exit(await boot() ? 0 : 1);
