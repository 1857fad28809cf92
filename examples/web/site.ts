/** The page's three files. They are held in memory, so no request names a file. */

const HEADERS = {
  "content-security-policy":
    "default-src 'self'; img-src data:; frame-ancestors 'none'",
  "x-content-type-options": "nosniff",
  "cache-control": "no-cache",
};

const beside = (name: string) => new URL(`page/${name}`, import.meta.url);

/** Gives a maker of responses for each path. */
export async function loadSite(): Promise<Map<string, () => Response>> {
  const file = (type: string, text: string) => () =>
    new Response(text, {
      headers: { ...HEADERS, "content-type": `${type}; charset=utf-8` },
    });
  return new Map([
    ["/", file("text/html", await Deno.readTextFile(beside("index.html")))],
    [
      "/style.css",
      file("text/css", await Deno.readTextFile(beside("style.css"))),
    ],
    ["/main.js", file("text/javascript", await bundle(beside("main.ts")))],
  ]);
}

/** The first time, Deno fetches esbuild from npm for this. */
async function bundle({ href }: URL): Promise<string> {
  const { errors: [error], outputFiles } = await Deno.bundle({
    entrypoints: [href],
    platform: "browser",
    write: false,
  });
  if (!error) return outputFiles![0]!.text();
  // The bundler looks for deno.json from the folder that the program began in.
  throw new Error(
    `Cannot bundle the page: ${error.text} (start it with "deno task web")`,
  );
}
