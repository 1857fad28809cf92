import { join } from "node:path";
import { Program } from "../_support.ts";

const PAGE = `<script type="module">
  const load = (path) => import("./node_modules/@patchbay/core/" + path);
  const run = async () => (await import("./portable.js"))
    .exercise(await load("signals/mod.js"), await load("bits/mod.js"));
  fetch("/result", { method: "POST", body: await run().catch(String) });
</script>`;

/** SharedArrayBuffer needs an isolated page. */
const ISOLATION = {
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-embedder-policy": "require-corp",
};

/** Serves a project to headless Chromium, and gives what its page reports. */
export async function runInChromium(project: string): Promise<string> {
  const result = Promise.withResolvers<string>();
  const options = { hostname: "127.0.0.1", port: 0, onListen() {} };
  await using server = Deno.serve(options, async (request) => {
    const { pathname } = new URL(request.url);
    if (pathname === "/result") result.resolve(await request.text());
    const isScript = pathname.endsWith(".js");
    const type = isScript ? "text/javascript" : "text/html";
    const body = isScript ? await Deno.readFile(join(project, pathname)) : PAGE;
    return new Response(body, {
      headers: { ...ISOLATION, "content-type": type },
    });
  });
  await using browser = new Program("chromium", [
    ..."headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync"
      .split(" ").map((flag) => `--${flag}`),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    `--user-data-dir=${join(project, "profile")}`,
    ...Deno.uid() === 0 ? ["--no-sandbox"] : [],
    `http://127.0.0.1:${server.addr.port}/`,
  ]);
  const gone = browser.done.then(({ stderr }) => `Chromium exited: ${stderr}`);
  return await Promise.race([result.promise, gone]);
}
