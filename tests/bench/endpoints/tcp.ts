import { type Address, TcpEndpoint } from "@patchbay/core/endpoints";
import { Program } from "../../_support.ts";
import { compare, rate, type Round } from "../_harness.ts";

const SIZE = 1e9;

/** `receive` reads all that socat sends from `remote`, and counts the bytes. */
function round(receive: (remote: Address) => Promise<number>): Round {
  return async () => {
    const source = `/dev/zero,readbytes=${SIZE}`;
    await using socat = new Program("socat", [
      "-d",
      "-d",
      "-u",
      "-b262144",
      source,
      "TCP-LISTEN:0,bind=127.0.0.1",
    ]);
    const port = Number((await socat.printed(/listening on .*:(\d+)\n/))[1]);
    return await rate(SIZE, async () => {
      if (await receive({ hostname: "127.0.0.1", port }) !== SIZE) {
        throw new Error("Bytes were lost");
      }
    })();
  };
}

async function total(stream: ReadableStream<Uint8Array>) {
  let size = 0;
  for await (const chunk of stream) size += chunk.length;
  return size;
}

export function compareTcp(): Promise<void> {
  return compare("TCP bulk receive, 1 GB", {
    "TcpEndpoint for await": round(async (remote) => {
      await using tcp = new TcpEndpoint({ remote });
      let size = 0;
      for await (const data of tcp) size += data.size;
      return size;
    }),
    "TcpEndpoint readable": round(async (remote) => {
      await using tcp = new TcpEndpoint({ remote });
      return await total(tcp.readable);
    }),
    "conn.readable": round(async (remote) =>
      await total((await Deno.connect(remote)).readable)
    ),
  }, { unit: "B/s", targets: { "conn.readable": 1 } });
}
