/** Runs pixbuf in Node, and in Chromium by each way that the manual gives. */
import { basename, join } from "node:path";
import { SAMPLES } from "../pixbuf/formats/_samples.ts";
import { runInChromium } from "./_browser.ts";
import { NODE_24, type Result, type Run } from "./_steps.ts";

const TOOLS = ["esbuild@0.28.2", "vite@8.4.4"];
const CODECS = [
  "jpeg/codec/dec/mozjpeg_dec.wasm",
  "webp/codec/dec/webp_dec.wasm",
];
const IMPORT_MAP = {
  imports: {
    "@patchbay/core/pixbuf": "./node_modules/@patchbay/core/pixbuf/mod.js",
    "@jsquash/": "./node_modules/@jsquash/",
  },
};
const PRINT = `import { exercise } from "./pixbuf.js";
  console.log(await exercise());`;
const POST = `import { exercise } from "./pixbuf.js";
  exercise().catch(String).then((body) => fetch("/result", { method: "POST", body }));`;

const script = (path: string) =>
  `<script type="module" src="${path}"></script>`;

/** Yields each title with a result, and Deno's, in a project that has the package. */
export async function* pixbufRuns(
  project: string,
  run: Run,
): AsyncGenerator<Result> {
  const write = (name: string, text: string) =>
    Deno.writeTextFile(join(project, name), text);
  const tool = (name: string, ...args: string[]) =>
    run(project, join(project, "node_modules", ".bin", name), ...args);
  const files = Object.entries(SAMPLES).map((
    [name, file],
  ) => [name, [...file]]);
  await write(
    "pixbuf_files.js",
    `export default ${JSON.stringify(Object.fromEntries(files))};`,
  );
  await Deno.copyFile(
    join(import.meta.dirname!, "pixbuf.js"),
    join(project, "pixbuf.js"),
  );
  await write("print.js", PRINT);
  await write("post.js", POST);
  await write("index.html", script("./post.js"));
  await run(project, "npm", "install", "--no-audit", "--no-fund", ...TOOLS);

  const expected = await run(
    project,
    Deno.execPath(),
    "run",
    "--no-prompt",
    "print.js",
  );
  yield [
    "pixbuf runs in Node 24",
    await run(project, NODE_24, "print.js"),
    expected,
  ];

  await Deno.writeFile(join(project, "picture"), SAMPLES.gif!);
  const fromFile = `import { PixbufAnimation } from "@patchbay/core/pixbuf";
    console.log((await PixbufAnimation.fromFile("picture")).width);`;
  yield [
    "pixbuf opens a file in Node 24",
    await run(project, NODE_24, "--input-type=module", "-e", fromFile),
    "8",
  ];

  const mapped = `<script type="importmap">${
    JSON.stringify(IMPORT_MAP)
  }</script>${script("./post.js")}`;
  yield [
    "pixbuf runs in Chromium by an import map",
    await runInChromium(project, mapped),
    expected,
  ];

  await run(
    project,
    NODE_24,
    "node_modules/vite/bin/vite.js",
    "build",
    "--outDir",
    "vite",
  );
  const built = await Deno.readTextFile(join(project, "vite", "index.html"));
  yield [
    "pixbuf runs in Chromium from Vite",
    await runInChromium(join(project, "vite"), built),
    expected,
  ];

  await tool(
    "esbuild",
    "post.js",
    "--bundle",
    "--format=esm",
    "--outdir=esbuild",
  );
  await run(
    project,
    Deno.execPath(),
    "bundle",
    "--platform=browser",
    "--output=deno_bundle/post.js",
    "post.js",
  );
  for (const folder of ["esbuild", "deno_bundle"]) {
    for (const codec of CODECS) {
      await Deno.copyFile(
        join(project, "node_modules", "@jsquash", codec),
        join(project, folder, basename(codec)),
      );
    }
    const result = await runInChromium(
      join(project, folder),
      script("./post.js"),
    );
    yield [
      `pixbuf runs in Chromium from ${folder.replace("_", " ")}`,
      result,
      expected,
    ];
  }
}
