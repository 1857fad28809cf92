import { assertEquals } from "@std/assert";
import {
  endpointFromUrl,
  UnixEndpoint,
  UnixServer,
} from "@patchbay/core/endpoints";
import { runScript, tempDir, WINDOWS } from "../../_support.ts";

const names = (path: string) =>
  [...Deno.readDirSync(path)].map(({ name }) => name);

Deno.test("a Unix server's close() spares the file of its successor", {
  ignore: WINDOWS,
}, async () => {
  using dir = tempDir();
  const path = `${dir.path}/socket`;
  for (const how of ["open", "start"] as const) {
    for (
      const old of [
        new UnixServer({ path }),
        endpointFromUrl(`unix-listen://${path}`),
      ]
    ) {
      await old[how]();
      Deno.removeSync(path);
      const successor = new UnixServer({ path });
      await successor.open();
      await old.close();
      assertEquals(names(dir.path), ["socket"]);
      const client = new UnixEndpoint({ path });
      const [peer] = await Promise.all([successor.accept(), client.open()]);
      await Promise.all([client.close(), peer.close(), successor.close()]);
      assertEquals(names(dir.path), []);
    }
  }
});

Deno.test("UnixServer spares it with permission for that one path, too", {
  ignore: WINDOWS,
}, async () => {
  using dir = tempDir();
  const path = `${dir.path}/socket`;
  const { stdout, stderr } = await runScript(
    `import { UnixServer } from "@patchbay/core/endpoints";
    const path = ${JSON.stringify(path)};
    const old = new UnixServer({ path });
    await old.start();
    Deno.removeSync(path);
    Deno.writeTextFileSync(path, "another's");
    await old.close();
    console.log(Deno.readTextFileSync(path));`,
    ...["--allow-net", `--allow-read=${path}`, `--allow-write=${path}`],
  );
  assertEquals(stdout, "another's\n", stderr);
});
