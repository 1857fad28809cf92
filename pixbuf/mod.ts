export { Pixbuf, type PixbufScaleOptions } from "./pixbuf.ts";
