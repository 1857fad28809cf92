/** The three protocols that a GNSS receiver mixes on one port. */
import { oneOf } from "@patchbay/core/bits";
import { Nmea } from "./nmea.ts";
import { Rtcm3 } from "./rtcm3.ts";
import { Ubx } from "./ubx.ts";

export const Gnss = oneOf({ ubx: Ubx, nmea: Nmea, rtcm3: Rtcm3 });
