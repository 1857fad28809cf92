// Uses pixbuf in whatever runtime or bundle this is.
import { Pixbuf, PixbufAnimation } from "@patchbay/core/pixbuf";
import files from "./pixbuf_files.js";

const hash = ({ data }) => data.reduce((sum, byte) => sum * 31 + byte | 0, 0);
const hashes = (animation) =>
  Array.from(animation.frames(), ({ pixbuf }) => hash(pixbuf));

export async function exercise() {
  const results = {};
  const samples = Object.entries(files).map((
    [name, bytes],
  ) => [name, Uint8Array.from(bytes)]);
  for (const [name, bytes] of samples) {
    const animation = await PixbufAnimation.fromBytes(bytes);
    const saved = await PixbufAnimation.fromBytes(animation.toApng());
    results[name] = [hashes(animation), hashes(saved)];
  }
  const camera = new Blob(
    samples.flatMap(([, bytes]) => [bytes.subarray(0, -30), bytes]),
  );
  const images = PixbufAnimation.allFromStream(camera.stream());
  results.stream = await Array.fromAsync(images, hashes);
  const raw = Pixbuf.fromRaw(Uint8Array.of(7), {
    width: 1,
    height: 1,
    format: "gray8",
  });
  const png = await PixbufAnimation.fromBytes(raw.toPng());
  for await (const pixbuf of png.play()) results.played = [...pixbuf.data];
  return JSON.stringify(results);
}
