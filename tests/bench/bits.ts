/** Buffers beside bit-buffer, and layouts beside binary-parser. */
import { benchBuffer } from "./bits/buffer.ts";
import { benchLayouts } from "./bits/layouts.ts";

await benchBuffer();
await benchLayouts();
