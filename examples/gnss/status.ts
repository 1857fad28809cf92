/** What a receiver has told so far. The terminal and the web page both show it. */
import type { Decoded } from "@patchbay/core/bits";
import { printable } from "../monitor/text.ts";
import type { NavPvt } from "../protocols/ubx.ts";
import type { Frame } from "./frame.ts";
import { Satellites } from "./satellites.ts";

const NO_FIX = "no fix";
const FIX_TYPES = [NO_FIX, "dead reckoning", "2D", "3D", "3D", "time only"];
const GGA_QUALITIES = [
  NO_FIX,
  undefined,
  "differential",
  undefined,
  "RTK fixed",
  "RTK float",
  "dead reckoning",
];
const [FIX_OK, DIFFERENTIAL, DATE_AND_TIME] = [1, 2, 3];
/** The class of UBX's messages that are text. */
const INF = 0x04;
const KNOT = 1852 / 3600;
const MAX_NOTICE = 200;

/** In degrees, north and east. */
export interface Position {
  lat: number;
  lon: number;
}

export class Status {
  readonly satellites = new Satellites();
  readonly frames = { ubx: 0, nmea: 0, rtcm3: 0 };
  fix = NO_FIX;
  position?: Position;
  /** Metres above sea level, and metres a second. */
  altitude = NaN;
  speed = NaN;
  /** In UTC, as "2026-01-31" and "23:59:59". */
  date = "";
  time = "";
  /** The last words of the receiver's own. They can be any text. */
  notice = "";
  /** NMEA tells "2D" from "3D" in a sentence that has no position. */
  #dimensions = "3D";

  /** Each fact as a label and a printable text. */
  facts(): [label: string, text: string][] {
    const { position, satellites } = this;
    const all = satellites.list();
    const amount = (value: number, unit: string) =>
      Number.isFinite(value) ? `${value.toFixed(1)} ${unit}` : "-";
    return [
      ["Fix", this.fix],
      ["Time", this.time ? `${this.date} ${this.time} UTC`.trim() : "-"],
      [
        "Position",
        position
          ? `${position.lat.toFixed(7)}, ${position.lon.toFixed(7)}`
          : "-",
      ],
      ["Altitude", amount(this.altitude, "m")],
      ["Speed", amount(this.speed, "m/s")],
      [
        "Satellites",
        `${all.filter(({ used }) => used).length} used of ${all.length}`,
      ],
      ["Frames", this.counts()],
      ["Notice", printable(this.notice.slice(0, MAX_NOTICE)) || "-"],
    ];
  }

  counts(): string {
    const { ubx, nmea, rtcm3 } = this.frames;
    return `${ubx} UBX, ${nmea} NMEA, ${rtcm3} RTCM 3`;
  }

  update({ protocol, message }: Frame): void {
    this.frames[protocol]++;
    if (message?.kind === "nmea") {
      const { id, fields } = message.value.sentence;
      if (!id.startsWith("P")) {
        this.#takeNmea(id.slice(0, 2), id.slice(2), fields);
      }
    } else if (message?.kind === "ubx") {
      const { id, body } = message.value;
      if (id === "NAV-PVT") this.#takePvt(body);
      if (id === "NAV-SAT") this.satellites.takeNavSat(body);
      if (typeof id === "number" && id >> 8 === INF) {
        this.notice = new TextDecoder().decode(body);
      }
    }
  }

  #takePvt(pvt: Decoded<typeof NavPvt>): void {
    const { flags, fixType, year, month, day, hour, min, second } = pvt;
    const two = (number: number) => String(number).padStart(2, "0");
    if ((pvt.valid & DATE_AND_TIME) === DATE_AND_TIME) {
      this.date = [year, month, day].map(two).join("-");
      this.time = [hour, min, second].map(two).join(":");
    }
    const fix = [undefined, "RTK float", "RTK fixed"][flags >> 6] ??
      (flags & DIFFERENTIAL ? "differential" : FIX_TYPES[fixType]);
    this.altitude = pvt.hMSL / 1000;
    this.speed = pvt.gSpeed / 1000;
    this.#place(flags & FIX_OK && fix || NO_FIX, pvt.lat / 1e7, pvt.lon / 1e7);
  }

  #takeNmea(talker: string, type: string, fields: string[]): void {
    const number = (index: number) => parseFloat(fields[index]!);
    const degrees = (index: number) => {
      const sign = /[SW]/.test(fields[index + 1]!) ? -1 : 1;
      return sign *
        (Math.trunc(number(index) / 100) + number(index) % 100 / 60);
    };
    if (type === "GGA" || type === "RMC") {
      this.time = pairs(fields[0])?.join(":") ?? this.time;
    }
    if (type === "GGA") {
      this.altitude = number(8);
      this.#place(
        GGA_QUALITIES[number(5) || 0] ?? this.#dimensions,
        degrees(1),
        degrees(3),
      );
    } else if (type === "RMC") {
      const [day, month, year] = pairs(fields[8]) ?? [];
      if (year) this.date = `${year < "80" ? 20 : 19}${year}-${month}-${day}`;
      this.speed = number(6) * KNOT;
      const fix = this.fix === NO_FIX ? this.#dimensions : this.fix;
      this.#place(fields[1] === "A" ? fix : NO_FIX, degrees(2), degrees(4));
    } else if (type === "GSA") {
      this.#dimensions = fields[1] === "2" ? "2D" : "3D";
      this.satellites.takeGsa(talker, fields);
    } else if (type === "GSV") {
      this.satellites.takeGsv(talker, fields);
    } else if (type === "TXT") {
      this.notice = fields.slice(3).join(",");
    }
  }

  #place(fix: string, lat: number, lon: number): void {
    const valid = fix !== NO_FIX && Math.abs(lat) <= 90 && Math.abs(lon) <= 180;
    this.fix = valid ? fix : NO_FIX;
    this.position = valid ? { lat, lon } : undefined;
    if (!valid) this.altitude = this.speed = NaN;
  }
}

/** The parts of "hhmmss.ss" or "ddmmyy". */
function pairs(digits = ""): string[] | undefined {
  return /^(\d\d)(\d\d)(\d\d)/.exec(digits)?.slice(1);
}
