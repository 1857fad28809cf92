/** What becomes of the descriptors of a worker that does not close them. */
import { assertEquals } from "@std/assert";
import { posixTest, script } from "./_support.ts";

/** Gives a script `work(body)`, which resolves once the worker has posted. */
const WORK = `async function work(body) {
  const module = import.meta.resolve("@patchbay/core/endpoints");
  const source = \`import * as lib from "\${module}"; \${body}\`;
  const blob = new Blob([source], { type: "text/javascript" });
  const worker = new Worker(URL.createObjectURL(blob), { type: "module" });
  const { data } = await new Promise((resolve) => worker.onmessage = resolve);
  return { worker, data };
}`;

posixTest(
  "A worker that ends in any way gives its port back at once",
  async () => {
    const printed = await script(
      `${WORK}
    await using pty = openPty();
    const options = { path: pty.path, baudRate: 9600 };
    for (const end of ["throw 1", "Promise.reject(1)", "close()", ""]) {
      const { worker } = await work(\`
        await new lib.TtyEndpoint(\${JSON.stringify(options)}).start();
        onmessage = () => { \${end} };
        postMessage("open");\`);
      const failed = new Promise((resolve) => worker.onerror = (event) => {
        event.preventDefault();
        resolve();
      });
      if (end) worker.postMessage("end");
      else worker.terminate();
      if (end.includes("1")) await failed;
      await using port = new TtyEndpoint(options);
      await port.write("ours");
      console.log((await pty.master.read()).text());
    }`,
      ["-A"],
    );
    assertEquals(printed, "ours\nours\nours\nours");
  },
);

posixTest(
  "A worker's end closes what it has open, and no number that it gave up",
  async () => {
    const printed = await script(
      `${WORK}
    const { worker, data: path } = await work(\`
      const kept = lib.openPty();
      await kept.master.start();
      const pipes = [lib.openPipe(), lib.openPipe()];
      for (const { reader, writer } of pipes) await reader.open(), await writer.open();
      for (const pipe of pipes) await pipe[Symbol.asyncDispose]();
      postMessage(kept.path);\`);
    await using pipe = openPipe();
    await using port = new TtyEndpoint({ path, baudRate: 9600 });
    await port.open();
    worker.terminate();
    await port.read().catch((error) => console.log(error.code));
    await pipe.writer.write("still open");
    console.log((await pipe.reader.read()).text());`,
      ["-A"],
    );
    assertEquals(printed, "EIO\nstill open");
  },
);
