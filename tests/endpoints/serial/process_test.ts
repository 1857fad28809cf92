/** What the descriptor endpoints do to the process as a whole. */
import { assertEquals, assertMatch } from "@std/assert";
import { tempDir } from "../../_support.ts";
import { connect, posixTest, readText, script, test } from "./_support.ts";

const PORT = `const pty = openPty();
const port = new TtyEndpoint({ path: pty.path, baudRate: 9600 });`;

/** Prints how each way in fails. */
const TRY_ALL = `for (const open of [
  () => new TtyEndpoint({ path: "/dev/null", baudRate: 9600 }).open(),
  () => new PipeEndpoint({ path: "/dev/null", mode: "read" }).open(),
  () => new MessageQueueEndpoint({ name: "/absent" }).open(),
  () => new FdEndpoint({ fd: 1 }).open(),
  openPipe, openPty, listPorts,
]) {
  await Promise.try(open).catch((e) => console.log(e.name, e.message));
}`;

function assertSevenLines(printed: string, pattern: RegExp): void {
  assertEquals(printed.split("\n").length, 7, printed);
  for (const line of printed.split("\n")) assertMatch(line, pattern);
}

test("Descriptor endpoints name --allow-ffi when it is missing or scoped", async () => {
  for (const flags of [[], ["--allow-ffi=/usr/lib"]]) {
    assertSevenLines(
      await script(TRY_ALL, flags),
      /^EndpointError .*--allow-ffi/,
    );
  }
});

test("Descriptor endpoints say that another system is not supported", async () => {
  const pretend = `Object.defineProperty(Deno, "build", {
    value: { ...Deno.build, os: "darwin" },
  });`;
  assertSevenLines(
    await script(pretend + TRY_ALL),
    /^EndpointError .*not supported on darwin/,
  );
});

test("64 waiting ports leave file I/O working", async () => {
  await using stack = new AsyncDisposableStack();
  const ptys = [];
  for (let count = 0; count < 64; count++) {
    ptys.push(stack.use(await connect()));
  }
  const answers = ptys.map(({ port }) => readText(port, 2));
  const files = Array.from({ length: 64 }, () => Deno.stat("/"));
  assertEquals((await Promise.all(files)).length, 64);
  const names = ptys.map((_, index) => String(index).padStart(2));
  ptys.forEach(({ master }, index) => master.write(names[index]!));
  assertEquals(await Promise.all(answers), names);
});

test("64 waiting ports let the process sleep", async () => {
  // Start-up work ends at no fixed time, so it waits for a quiet stretch. A loop
  // that spins or polls would never leave one.
  const printed = await script(
    `import process from "node:process";
    for (let count = 0; count < 64; count++) { ${PORT} await port.start(); }
    for (let tries = 0; tries < 200; tries++) {
      const before = process.resourceUsage();
      await new Promise((resolve) => setTimeout(resolve, 200));
      const after = process.resourceUsage();
      const used = (name) => after[name] - before[name];
      const cpuMs = (used("userCPUTime") + used("systemCPUTime")) / 1000;
      if (cpuMs < 10 && used("voluntaryContextSwitches") < 10) {
        console.log("quiet");
        break;
      }
    }
    Deno.exit();`,
    ["-A"],
  );
  assertEquals(printed, "quiet");
});

posixTest(
  "The process exits once nothing waits, with ports closed or open",
  async () => {
    const endings = [
      "await port.close(); await pty.master.close();",
      "port.stop();",
      "port.stopRead();",
      "port.stop(); await port.read({ signal: AbortSignal.timeout(5) }).catch(() => {});",
    ];
    await Promise.all(endings.map(async (ending) => {
      const printed = await script(`${PORT}
      await port.start();
      await new Promise((resolve) => setTimeout(resolve, 10));
      ${ending}
      addEventListener("unload", () => console.log("exit"));`);
      assertEquals(printed, "exit");
    }));
  },
);

posixTest(
  "A started port keeps the process alive, through process signals",
  async () => {
    // Unlike most, this signal is harmless if it lands while the process exits.
    const printed = await script(
      `${PORT}
    port.onData.connect((data) => { console.log(data.text()); port.close(); });
    await port.start();
    let count = 0;
    Deno.addSignalListener("SIGWINCH", () => ++count === 20 && pty.master.write("late"));
    Deno.unrefTimer(setInterval(() => Deno.kill(Deno.pid, "SIGWINCH"), 2));`,
      ["-A"],
    );
    assertEquals(printed, "late");
  },
);

posixTest("A busy port leaves timers running", async () => {
  const printed = await script(`${PORT}
    for (const end of [port, pty.master]) {
      end.onData.connect((data) => void end.write(data));
      await end.start();
    }
    await port.write("ball");
    setTimeout(() => { console.log("timer"); Deno.exit(); }, 50);`);
  assertEquals(printed, "timer");
});

posixTest("A worker has its own loop", async () => {
  const printed = await script(
    `${PORT}
    const source = \`
      import { TtyEndpoint } from "\${import.meta.resolve("@patchbay/core/endpoints")}";
      const port = new TtyEndpoint({ path: "\${pty.path}", baudRate: 9600 });
      await port.write("from the worker");
      await port.read();\`;
    const url = URL.createObjectURL(new Blob([source], { type: "text/javascript" }));
    const worker = new Worker(url, { type: "module" });
    console.log((await pty.master.read()).text());
    worker.terminate();`,
    ["-A"],
  );
  assertEquals(printed, "from the worker");
});

test("Running out of descriptors at any stage of opening fails cleanly", async () => {
  using folder = tempDir();
  const printed = await script(
    `const libc = Deno.dlopen("libc.so.6", {
      setrlimit: { parameters: ["i32", "buffer"], result: "i32" },
      dup: { parameters: ["i32"], result: "i32" },
      close: { parameters: ["i32"], result: "i32" },
    }).symbols;
    const name = "/patchbay-" + crypto.randomUUID();
    const pty = openPty();
    const use = async (end) => { await using _ = end; await end.open(); };
    const ways = {
      tty: () => use(new TtyEndpoint({ path: pty.path, baudRate: 9600 })),
      fifo: () => use(new PipeEndpoint({
        path: "${folder.path}/fifo", mode: "read", create: true,
      })),
      mq: () => use(new MessageQueueEndpoint({ name, create: true })),
      fd: () => use(new FdEndpoint({ fd: 1 })),
      pty: () => use(openPty().master),
      pipe: async () => { await using pipe = openPipe(); await pipe.reader.open(); },
      list: listPorts,
    };
    // Deno opens a socket pair of its own soon after it starts.
    Deno.addSignalListener("SIGUSR2", () => {});
    const RLIMIT_NOFILE = 7;
    libc.setrlimit(RLIMIT_NOFILE, BigUint64Array.of(100n, 100n));
    const takeAll = () => {
      const taken = [];
      for (let fd; (fd = libc.dup(1)) >= 0;) taken.push(fd);
      return taken;
    };
    const outcomes = new Set();
    for (const [way, open] of Object.entries(ways)) {
      for (let free = 0; free < 6; free++) {
        const taken = takeAll();
        taken.splice(0, free).forEach((fd) => libc.close(fd));
        outcomes.add(await Promise.try(open).then(
          () => way + " opened",
          (error) => [way, error.name, error.code].join(" "),
        ));
        const left = takeAll();
        if (left.length !== free) outcomes.add(way + " leaked");
        [...taken, ...left].forEach((fd) => libc.close(fd));
      }
    }
    MessageQueueEndpoint.unlink(name);
    console.log([...outcomes].join("\\n"));`,
  );
  const ways = ["tty", "fifo", "mq", "fd", "pty", "pipe", "list"];
  assertEquals(
    printed.split("\n"),
    ways.flatMap((way) => [`${way} EndpointError EMFILE`, `${way} opened`]),
  );
});
