/** Runs endpoints in Node 24 and in Chromium, against a server in Deno. */
import { join } from "node:path";
import { runInChromium } from "./_browser.ts";
import { NODE_24, type Result, type Run } from "./_steps.ts";

const EXPECTED = JSON.stringify({
  framings: ["lines", "cobs", "slip", "stuffed"],
  reply: 513,
  unanswered: "TimeoutError",
  afterGap: 1_000_000,
  refused: "ECONNREFUSED",
  opens: "AT 3",
  needDeno: [],
});

function echo(request: Request) {
  if (request.url.endsWith("/refuse")) return new Response("", { status: 403 });
  const { socket, response } = Deno.upgradeWebSocket(request);
  socket.onmessage = ({ data }) =>
    data === "hang up" ? socket.close(4000) : socket.send(data);
  return response;
}

/** It needs a project that has the package and esbuild. */
export async function* endpointRuns(
  project: string,
  run: Run,
): AsyncGenerator<Result> {
  const options = { hostname: "127.0.0.1", port: 0, onListen() {} };
  await using server = Deno.serve(options, echo);
  await Deno.copyFile(
    join(import.meta.dirname!, "endpoints.js"),
    join(project, "endpoints.js"),
  );
  const program = (from: string, tell: string) => `
    import * as patchbay from "${from}";
    import { exercise } from "./endpoints.js";
    exercise(patchbay, "ws://127.0.0.1:${server.addr.port}").catch((e) => e.stack).then(${tell});`;
  const post = `(body) => fetch("/result", { method: "POST", body })`;

  const onNode = program("@patchbay/core", "console.log");
  yield [
    "endpoints run in Node 24",
    await run(project, NODE_24, "--input-type=module", "-e", onNode),
    EXPECTED,
  ];

  const plain = program("./node_modules/@patchbay/core/mod.js", post);
  const page = `<script type="module">${plain}</script>`;
  yield [
    "endpoints run in Chromium with no build",
    await runInChromium(project, page),
    EXPECTED,
  ];

  await Deno.writeTextFile(
    join(project, "page.js"),
    program("@patchbay/core", post),
  );
  await run(
    project,
    join(project, "node_modules", ".bin", "esbuild"),
    "page.js",
    "--bundle",
    "--minify",
    "--format=esm",
    "--target=es2022",
    "--outfile=bundle.js",
  );
  const bundled = `<script type="module" src="bundle.js"></script>`;
  yield [
    "endpoints run in Chromium from esbuild",
    await runInChromium(project, bundled),
    EXPECTED,
  ];
}
