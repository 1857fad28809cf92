import { checkChoice, checkInteger } from "../buffer/_checks.ts";
import { crcEngine } from "./_crc_engine.ts";
import { checksumOf, type Crc } from "./_running_sum.ts";
import { type CrcParameters, type CrcPreset, PRESETS } from "./_crc_presets.ts";

/**
 * Makes the function for a CRC of up to 32 bits, by name or from parameters.
 *
 * @example Usage
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { crc } from "@patchbay/core/bits";
 *
 * const digits = new TextEncoder().encode("123456789");
 * assertEquals(crc("CRC-32")(digits), 0xcbf43926);
 * assertEquals(crc({ width: 16, poly: 0x1021 })(digits), 0x31c3);
 * ```
 *
 * @throws {RangeError} If the name is unknown, or a parameter does not fit the
 * width.
 */
export function crc(model: CrcPreset | CrcParameters): Crc {
  if (typeof model === "string") {
    checkChoice<string>("the name of a CRC", model, Object.keys(PRESETS));
    return crc(PRESETS[model]);
  }
  const { poly, init = 0, refIn = false, refOut = refIn, xorOut = 0 } = model;
  const width = checkInteger("the width of a CRC", model.width, 1, 32);
  for (const [name, value] of Object.entries({ poly, init, xorOut })) {
    checkInteger(name, value, 0, 2 ** width - 1);
  }
  const parameters = { width, poly, init, refIn, refOut, xorOut };
  return checksumOf(width, crcEngine(parameters));
}
