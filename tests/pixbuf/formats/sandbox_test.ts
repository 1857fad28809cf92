import { assertEquals } from "@std/assert";
import { runScript } from "../../_support.ts";
import { SAMPLES } from "./_samples.ts";

Deno.test("The codecs may look up the classes of their result, and no other global", async () => {
  const outcome = await runScript(`
    import { PixbufAnimation } from "@patchbay/core/pixbuf";
    let calls, memory;
    WebAssembly.Instance = class extends WebAssembly.Instance {
      constructor(module, imports) {
        super(module, imports);
        calls = imports.a;
        memory = Object.values(this.exports).find((item) => item.buffer);
      }
    };
    for (const [file, getGlobal] of [[[${SAMPLES.jpeg}], "k"], [[${SAMPLES.webp}], "e"]]) {
      (await PixbufAnimation.fromBytes(Uint8Array.from(file))).staticImage;
      for (const name of ["ImageData", "Deno", "ImageDataX", ""]) {
        new Uint8Array(memory.buffer).set(new TextEncoder().encode(name + "\\0"), 16);
        try {
          console.log(calls[getGlobal](name ? 16 : 0) > 0);
        } catch {
          console.log("refused");
        }
      }
    }
  `);
  const stdout = "true\nrefused\nrefused\nrefused\n".repeat(2);
  assertEquals(outcome, { code: 0, stdout, stderr: "" });
});
