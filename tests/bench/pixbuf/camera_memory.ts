/** Prints the memory in use as a camera's frames pass, some of them damaged. */
import { PixbufAnimation } from "@patchbay/core/pixbuf";
import { sleep } from "../../../_internal/abort.ts";
import { concat, latin1 } from "../../../_internal/bytes.ts";
import { format } from "../_harness.ts";
import { heldBytes } from "./_held.ts";

const FRAMES = 10_000;
const REPORTS = [1000, 4000, 7000, FRAMES];
const SLOW_VIEWER_MS = 100;

const [path, viewer] = Deno.args as [string, string];
const latest = viewer.startsWith("latest");
const frame = concat([
  latin1("\r\n--frame\r\n\r\n"),
  await Deno.readFile(path),
]);
let seen = 0;

async function* camera(): AsyncGenerator<Uint8Array> {
  for (let sent = 1; sent <= FRAMES; sent++) {
    yield sent % 100 === 50 ? frame.subarray(0, frame.length >> 1) : frame;
    if (!REPORTS.includes(sent)) continue;
    const held = format(await heldBytes());
    const resident = format(Deno.memoryUsage().rss);
    console.log(
      `  ${sent} sent, ${seen} seen: ${held} B held, ${resident} B resident`,
    );
  }
}

using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
const sending = listener.accept().then(({ writable }) =>
  ReadableStream.from(camera()).pipeTo(writable)
);
const { readable } = await Deno.connect({ port: listener.addr.port });
for await (const _ of PixbufAnimation.allFromStream(readable, { latest })) {
  seen++;
  if (latest) await sleep(SLOW_VIEWER_MS);
}
await sending;
