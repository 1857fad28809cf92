import { endpointFromUrl } from "@patchbay/core";

export interface Source extends AsyncDisposable {
  readable: ReadableStream<Uint8Array>;
  /** True if its bytes come at a pace of their own. */
  live: boolean;
  /** True if a server has said that it sends picture after picture. */
  camera?: boolean;
}

/** Opens a file, standard input, an `http:` URL or an endpoint's URL. */
export async function openSource(
  name: string,
  signal: AbortSignal,
): Promise<Source> {
  if (/^https?:\/\//.test(name)) {
    const { ok, status, headers, body } = await fetch(name, { signal });
    if (!ok || !body) throw new Error(`The server answered ${status}`);
    const camera = /^multipart\/|mjpe?g/i.test(
      headers.get("content-type") ?? "",
    );
    return { ...streamSource(body, true), camera };
  }
  if (/^(?!file:)[a-z][a-z\d-]*:\/\//.test(name)) {
    const endpoint = endpointFromUrl(name);
    return {
      readable: endpoint.readable,
      live: true,
      // Even on Ctrl-C, a port gets its settings back and a socket file goes.
      [Symbol.asyncDispose]: () => endpoint.close({ force: true }),
    };
  }
  if (name === "-") return streamSource(Deno.stdin.readable, true);
  const file = await Deno.open(
    name.startsWith("file://") ? new URL(name) : name,
  );
  return streamSource(file.readable, false);
}

/** For a stream that may be left to the end of the program. */
function streamSource(
  readable: ReadableStream<Uint8Array>,
  live: boolean,
): Source {
  return { readable, live, async [Symbol.asyncDispose]() {} };
}
