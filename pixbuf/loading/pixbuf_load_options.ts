import { checkBooleans } from "../../_internal/checks.ts";
import { DEFAULT_MAX_FRAMES } from "../playback/reel.ts";

/** Options for {@linkcode PixbufLoader} and the `from...` methods. */
export interface PixbufLoadOptions {
  /** Stops the load, which then rejects with the signal's reason. */
  signal?: AbortSignal;
  /**
   * The most pixels in the canvas or in one frame.
   *
   * @default {128_000_000}
   */
  maxPixels?: number;
  /**
   * The most bytes in the file.
   *
   * @default {512 * 2 ** 20}
   */
  maxBytes?: number;
  /**
   * The most frames.
   *
   * @default {100_000}
   */
  maxFrames?: number;
  /**
   * Whether to apply an EXIF orientation.
   *
   * @default {"from-image"}
   */
  imageOrientation?: "from-image" | "none";
  /**
   * Shows what can be decoded of a damaged file, and lists the damage in the
   * animation's `warnings`. The limits still hold.
   *
   * @default {false}
   */
  lenient?: boolean;
}

export type LoadSettings = Required<Omit<PixbufLoadOptions, "signal">>;

/** Fills in the defaults and refuses values that would disable a check. */
export function loadSettings(options: PixbufLoadOptions): LoadSettings {
  const {
    maxPixels = 128_000_000,
    maxBytes = 512 * 2 ** 20,
    maxFrames = DEFAULT_MAX_FRAMES,
    imageOrientation = "from-image",
    lenient = false,
  } = options;
  checkBooleans({ lenient });
  const limits = { maxPixels, maxBytes, maxFrames };
  for (const [name, limit] of Object.entries(limits)) {
    if (!(limit >= 0 && (Number.isInteger(limit) || limit === Infinity))) {
      throw new RangeError(
        `Cannot load image: ${name} must be a whole number or Infinity, not ${limit}`,
      );
    }
  }
  if (imageOrientation !== "from-image" && imageOrientation !== "none") {
    throw new TypeError(
      `Cannot load image: imageOrientation must be "from-image" or "none"`,
    );
  }
  return { ...limits, imageOrientation, lenient };
}
