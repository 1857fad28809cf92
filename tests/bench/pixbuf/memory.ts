/** Prints the bytes that are held while a file plays once through. */
import { PixbufAnimation } from "@patchbay/core/pixbuf";
import { heldBytes } from "./_held.ts";

async function play(path: string): Promise<unknown> {
  const iter = (await PixbufAnimation.fromFile(path)).iter(0);
  for (let time = 0; iter.pixbuf && !iter.onCurrentlyLoadingFrame;) {
    iter.advance(time += iter.delayTime);
  }
  return iter;
}

const [path] = Deno.args as [string];
// The first pass compiles the code, which is not the animation's memory.
await play(path);
const before = await heldBytes();
Object.assign(globalThis, { held: await play(path) });
console.log(String(await heldBytes() - before));
