import { extname, join } from "node:path";
import { Program } from "../_support.ts";

const PAGE = `<script type="module">
  const load = (path) => import("./node_modules/@patchbay/core/" + path);
  const run = async () => (await import("./portable.js"))
    .exercise(await load("signals/mod.js"), await load("bits/mod.js"));
  fetch("/result", { method: "POST", body: await run().catch(String) });
</script>`;

const TYPES: Record<string, string> = {
  ".js": "text/javascript",
  ".wasm": "application/wasm",
};

/** SharedArrayBuffer needs an isolated page. */
const ISOLATION = {
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-embedder-policy": "require-corp",
};

/** Starts headless Chromium, which can reach nothing but loopback. */
export function chromium(profile: string, ...args: string[]): Program {
  return new Program("chromium", [
    ..."headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync"
      .split(" ").map((flag) => `--${flag}`),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    `--user-data-dir=${profile}`,
    ...Deno.uid() === 0 ? ["--no-sandbox"] : [],
    ...args,
  ]);
}

/** Serves a project to headless Chromium, and gives what its page reports. */
export async function runInChromium(
  project: string,
  page = PAGE,
): Promise<string> {
  const result = Promise.withResolvers<string>();
  const options = { hostname: "127.0.0.1", port: 0, onListen() {} };
  await using server = Deno.serve(options, async (request) => {
    const { pathname } = new URL(request.url);
    if (pathname === "/result") result.resolve(await request.text());
    const type = TYPES[extname(pathname)];
    const body = type ? await Deno.readFile(join(project, pathname)) : page;
    return new Response(body, {
      headers: { ...ISOLATION, "content-type": type ?? "text/html" },
    });
  });
  await using browser = chromium(
    join(project, "profile"),
    `http://127.0.0.1:${server.addr.port}/`,
  );
  const gone = browser.done.then(({ stderr }) => `Chromium exited: ${stderr}`);
  return await Promise.race([result.promise, gone]);
}
