import { TtyEndpoint } from "@patchbay/core/endpoints";
import { runJob } from "./job.mjs";

const [style, ...job] = Deno.args;

await runJob(async (path: string) => {
  const port = new TtyEndpoint({ path, baudRate: 115200 });
  await port.open();
  return {
    write: (bytes: Uint8Array) => port.write(bytes),
    read: style === "read" && (async () => (await port.read())!.size),
    onData(listener: (size: number) => void) {
      port.onData.connect((data) => listener(data.size));
      port.start();
    },
    close: () => port.close(),
  };
}, job);
