import { assertEquals } from "@std/assert";
import { FdEndpoint, openPipe } from "@patchbay/core/endpoints";
import { assertFails, posixTest, readText } from "../serial/_support.ts";

posixTest(
  "FdEndpoint refuses a descriptor that an open endpoint owns, and leaves it",
  async () => {
    await using pipe = openPipe();
    const reading = readText(pipe.reader, 2);
    await pipe.reader.open();
    await using second = new FdEndpoint({ fd: pipe.reader.fd });
    await assertFails(() => second.open(), "EEXIST", "closeFd: false");
    await second.close();
    await pipe.writer.write("ok");
    assertEquals(await reading, "ok");
  },
);
