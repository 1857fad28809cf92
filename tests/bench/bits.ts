/** Buffers beside bit-buffer, layouts beside binary-parser, and CRCs. */
import { benchBuffer } from "./bits/buffer.ts";
import { benchChecksums } from "./bits/checksums.ts";
import { benchFrames } from "./bits/frames.ts";
import { benchLayouts } from "./bits/layouts.ts";

await benchBuffer();
await benchLayouts();
await benchChecksums();
await benchFrames();
