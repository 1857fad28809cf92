/** The outside programs that the remote transports are tested against. */
import { createRequire } from "node:module";
import { join } from "node:path";
import { type MqttClientLike, openPty } from "@patchbay/core/endpoints";
import { lacks, Program, tempDir, until } from "../../_support.ts";
import { LOOPBACK, NOT_LINUX } from "../_support.ts";
import { PYTHON } from "../serial/_support.ts";
import { freePort } from "./_support.ts";

export const NO_SER2NET = NOT_LINUX || lacks("ser2net") || lacks("gcc");
export const NO_BROKER = NOT_LINUX || lacks("mosquitto");

const PACKAGES = { "mqtt": "5.17.0", "@serialport/stream": "13.0.0" };
let installed: ReturnType<typeof createRequire> | undefined;
let built: string | undefined;

/**
 * Loads an npm package from a folder of its own. An import would put it in
 * deno.lock, and Deno downloads all of that for any program that needs a part.
 */
export function npmPackage(name: keyof typeof PACKAGES) {
  if (installed) return installed(name);
  const dir = lastingDir();
  const manifest = join(dir, "package.json");
  Deno.writeTextFileSync(manifest, JSON.stringify({ dependencies: PACKAGES }));
  runIn(dir, Deno.execPath(), "install", "--quiet", "--no-lock");
  return (installed = createRequire(manifest))(name);
}

/** Builds keep_output.c, once, and gives the library's path. */
function keepOutput(): string {
  if (built) return built;
  const dir = lastingDir();
  const source = join(import.meta.dirname!, "keep_output.c");
  runIn(dir, "gcc", "-shared", "-fPIC", "-o", "keep_output.so", source);
  return built = join(dir, "keep_output.so");
}

/** A folder that is removed when the tests end. */
function lastingDir(): string {
  const dir = tempDir();
  addEventListener("unload", () => dir[Symbol.dispose]());
  return dir.path;
}

function runIn(cwd: string, program: string, ...args: string[]): void {
  const { success, stderr } = new Deno.Command(program, { args, cwd })
    .outputSync();
  if (!success) throw new Error(new TextDecoder().decode(stderr));
}

/** A server with a configuration of ours, which a test can stop and start. */
async function daemon(
  name: string,
  config: (port: number, dir: string) => string,
  args: string[] = [],
  variables: Record<string, string> = {},
) {
  const dir = tempDir();
  const port = freePort();
  const file = join(dir.path, "config.yaml");
  Deno.writeTextFileSync(file, config(port, dir.path));
  const listening = `0100007F:${
    port.toString(16).toUpperCase().padStart(4, "0")
  } 00000000:0000 0A`;
  const env = {
    PATH: `${Deno.env.get("PATH")}:/sbin`,
    ...variables,
    // ser2net would look for an mDNS daemon on the system's bus.
    DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${dir.path}/none`,
  };
  let program: Program;
  async function start() {
    program = new Program(name, [...args, "-c", file], { env });
    // A probing connection would take ser2net's one place.
    const up = until(() =>
      Deno.readTextFileSync("/proc/net/tcp").includes(listening)
    );
    const early = await Promise.race([up, program.done]);
    if (early) throw new Error(`${name} has exited: ${early.stderr}`);
  }
  const stop = () => program[Symbol.asyncDispose]();
  await start();
  const stack = new AsyncDisposableStack();
  stack.use(dir);
  stack.defer(async () => {
    // With its output stuck, ser2net never ends by itself.
    await Promise.try(() => program.child.kill("SIGKILL")).catch(() => {});
    await program.done;
  });
  return Object.assign(stack, { remote: { ...LOOPBACK, port }, start, stop });
}

/** ser2net on a new pty, whose other side is `master`. */
export async function ser2net(accepter = "telnet(rfc2217),tcp") {
  const { master, path } = openPty();
  const server = await daemon(
    "ser2net",
    (port) =>
      `%YAML 1.1
---
connection: &test
  accepter: ${accepter},127.0.0.1,${port}
  connector: serialdev,${path},9600n81,local
  options:
    mdns: false
    chardelay: false
    kickolduser: true
    dev-to-net-bufsize: 4096
    net-to-dev-bufsize: 4096
`,
    ["-d", "-u"],
    { LD_PRELOAD: keepOutput() },
  );
  server.defer(() => master.close({ force: true }));
  return Object.assign(server, { master, path });
}

/** pyserial's server, on a port whose outputs are wired to its inputs. */
export async function pyserialServer() {
  const script = join(import.meta.dirname!, "rfc2217_server.py");
  const program = new Program(PYTHON, ["-u", script]);
  const port = Number((await program.printed(/^port (\d+)$/m))[1]);
  return Object.assign(program, { remote: { ...LOOPBACK, port } });
}

export type Client = MqttClientLike & {
  reconnect(): void;
  endAsync(force?: boolean): Promise<void>;
  subscribeAsync(filter: string, options?: object): Promise<unknown>;
  listenerCount(event: string): number;
};

/**
 * Mosquitto, which keeps its sessions across a restart, drops nothing from its
 * queues, and forbids writing under `locked/`.
 */
export async function mosquitto() {
  const broker = await daemon("mosquitto", (port, dir) => {
    // `topic` rules would not reach a restored session that has no user name.
    const rules = "pattern readwrite #\npattern deny locked/#\n";
    Deno.writeTextFileSync(join(dir, "acl"), rules);
    return [
      `listener ${port} 127.0.0.1`,
      "allow_anonymous true",
      `acl_file ${dir}/acl`,
      "persistence true",
      `persistence_location ${dir}/`,
      "max_queued_messages 0",
      "set_tcp_nodelay true",
      // As root it would become a user who cannot enter the folder.
      ...Deno.uid() === 0 ? ["user root"] : [],
      "",
    ].join("\n");
  });
  const url = `mqtt://127.0.0.1:${broker.remote.port}`;
  function client(options?: object): Client {
    const made = npmPackage("mqtt").connect(url, {
      reconnectPeriod: 20,
      ...options,
    });
    made.on("error", () => {}).on("connect", () => made.stream.setNoDelay());
    broker.defer(() => made.endAsync(true));
    return made;
  }
  return Object.assign(broker, { url, client });
}
