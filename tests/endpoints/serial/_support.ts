/** Helpers for the tests of the descriptor endpoints. */
import { assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import {
  type Endpoint,
  EndpointError,
  TtyEndpoint,
  type TtyEndpointOptions,
} from "@patchbay/core/endpoints";
import {
  descriptorTargets,
  exists,
  lacks,
  Program,
  runScript,
  seeded,
  skipUnless,
  WINDOWS,
  WINE,
} from "../../_support.ts";
import { virtualPort } from "../_virtual_port.ts";

/** Debian's own, which is the one that sees its python3-serial. */
export const PYTHON = "/usr/bin/python3";
export const lacksPython = skipUnless(!WINDOWS && exists(PYTHON));
export const lacksPyserial = skipUnless(
  !WINDOWS && exists(PYTHON) &&
    new Deno.Command(PYTHON, { args: ["-c", "import serial"] }).outputSync()
      .success,
);

export const ALL_BYTES = Uint8Array.from({ length: 256 }, (_, byte) => byte);

type Body = () => void | Promise<void>;

/** `Deno.test` with leak checks, on these systems, with `stty` to read settings. */
function testOn(...systems: string[]) {
  return (name: string, ...rest: [Body] | [{ ignore: boolean }, Body]) => {
    const [{ ignore }, fn] = rest.length === 2
      ? rest
      : [{ ignore: false }, ...rest];
    Deno.test({
      name,
      fn,
      ignore: ignore || !systems.includes(WINE ? "wine" : Deno.build.os) ||
        (!WINE && lacks("stty")),
      sanitizeOps: true,
      sanitizeResources: true,
    });
  };
}

/** For a test that needs what only Linux has, such as /proc or GNU's `stty`. */
export const test = testOn("linux");
export const posixTest = testOn("linux", "darwin");
/** For a test that a COM port under Wine passes too. */
export const portTest = testOn("linux", "darwin", "wine");

/** An open port on a new pty, and the device's side of it. */
export async function connect(options?: Partial<TtyEndpointOptions>) {
  const pty = await virtualPort();
  const { master, path } = pty;
  const port = new TtyEndpoint({ path, baudRate: 115200, ...options });
  await port.open();
  return {
    master,
    path,
    port,
    async [Symbol.asyncDispose]() {
      await port.close({ force: true });
      await pty.unplug();
    },
  };
}

export function noise(size: number, seed = 1): Uint8Array<ArrayBuffer> {
  const random = seeded(seed);
  const words = new Uint32Array(Math.ceil(size / 4)).map(() => random(2 ** 32));
  return new Uint8Array(words.buffer, 0, size);
}

export async function readBytes(from: Endpoint, size: number) {
  const bytes = new Uint8Array(size);
  for (let filled = 0; filled < size;) {
    const data = await from.read({ maxBytes: size - filled });
    if (!data) throw new Error(`The input ended at ${filled} of ${size} bytes`);
    bytes.set(data.bytes, filled);
    filled += data.size;
  }
  return bytes;
}

export async function readText(from: Endpoint, size: number): Promise<string> {
  return new TextDecoder().decode(await readBytes(from, size));
}

/** As `assertEquals`, but quick on megabytes. */
export function assertSameBytes(actual: Uint8Array, expected: Uint8Array) {
  assertEquals(actual.length, expected.length);
  assertEquals(actual.findIndex((byte, at) => byte !== expected[at]), -1);
}

export async function assertFails(
  action: () => Promise<unknown>,
  code: string,
  ...phrases: string[]
): Promise<EndpointError> {
  const error = await assertRejects(action, EndpointError);
  assertEquals(error.code, code, error.message);
  for (const phrase of phrases) assertStringIncludes(error.message, phrase);
  return error;
}

export function python(source: string, ...args: string[]): Program {
  return new Program(PYTHON, ["-c", source, ...args]);
}

/** The terminal's settings, in the words of `stty`. */
export async function stty(path: string, ...args: string[]): Promise<string> {
  const { code, stdout, stderr } = await new Program("stty", [
    Deno.build.os === "darwin" ? "-f" : "-F",
    path,
    ...args,
  ]).done;
  assertEquals(code, 0, stderr);
  return stdout;
}

/** Runs a script that has the endpoints imported, and gives what it printed. */
export async function script(body: string, flags = ["--allow-ffi"]) {
  const { code, stdout, stderr } = await runScript(
    `import {
      FdEndpoint, listPorts, MessageQueueEndpoint, openPipe, openPty,
      PipeEndpoint, TtyEndpoint,
    } from "@patchbay/core/endpoints";
    ${body}`,
    ...flags,
  );
  assertEquals(code, 0, stderr);
  return stdout.trim();
}

/** What this process has open, of the kinds that these endpoints use. */
export function openDescriptors(): string[] {
  return descriptorTargets().filter((target) =>
    /^(\/dev\/pt|pipe:|anon_inode:)|patchbay-/.test(target)
  )
    .sort();
}
