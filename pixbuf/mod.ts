/**
 * Loads GIF, PNG, APNG, WebP, JPEG and BMP as they arrive, and tells you what
 * to show at a given time.
 *
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { Pixbuf, PixbufAnimation } from "@patchbay/core/pixbuf";
 *
 * const download = new Blob([new Pixbuf(32, 24).toPng()]).stream();
 * const animation = await PixbufAnimation.fromStream(download);
 * for await (const pixbuf of animation.play()) {
 *   assertEquals([pixbuf.width, pixbuf.height], [32, 24]);
 * }
 * ```
 *
 * @module
 */
export { Pixbuf, type PixbufScaleOptions } from "./picture/pixbuf.ts";
export { PixbufAnimation } from "./pixbuf_animation.ts";
export type { PixbufPlayOptions } from "./playback/play.ts";
export type { PixbufFrame } from "./playback/reel.ts";
export type { PixbufAnimationIter } from "./playback/timeline.ts";
export {
  PixbufError,
  type PixbufErrorCode,
} from "./formats/common/pixbuf_error.ts";
export type {
  PixbufFormat,
  PixbufFormatFrame,
  PixbufFormatInput,
  PixbufFormatOutput,
} from "./formats/common/pixbuf_format.ts";
export type { PixbufLoadOptions } from "./loading/pixbuf_load_options.ts";
export { PixbufLoader } from "./pixbuf_loader.ts";
export { PixbufSimpleAnim } from "./pixbuf_simple_anim.ts";
export { registerFormat } from "./formats/register_format.ts";
export type {
  ArgumentCount,
  Connection,
  ConnectOptions,
  SignalSource,
  Slot,
  Wrapped,
} from "../signals/mod.ts";
export type { PixbufRawFormat, PixbufRawOptions } from "./picture/raw.ts";
export type { PixbufStreamOptions } from "./streams/all_images.ts";
