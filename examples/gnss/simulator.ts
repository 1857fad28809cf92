/** A make-believe GNSS receiver on a vehicle, which speaks all three protocols. */
import { Channel, type Encodable } from "@patchbay/core";
import { plugIn, type Simulator } from "../monitor/source.ts";
import { Gnss } from "../protocols/gnss.ts";
import { StationPosition } from "../protocols/rtcm3.ts";
import { NavPvt } from "../protocols/ubx.ts";

type Output = Encodable<typeof Gnss>;

const START = { lat: 52.0116, lon: 4.3571 };
const METRES_PER_DEGREE = 111_320;
/** The shortest time between measurements that it accepts. */
const MIN_INTERVAL = 25;

/** `gnssId`, `svId`, elevation and azimuth. */
const SKY = [
  [0, 2, 62, 288],
  [0, 5, 21, 47],
  [0, 12, 44, 102],
  [0, 17, 9, 328],
  [0, 24, 75, 151],
  [0, 25, 33, 236],
  [1, 136, 29, 179],
  [2, 4, 55, 62],
  [2, 11, 17, 140],
  [2, 19, 38, 312],
  [2, 33, 6, 205],
  [3, 21, 48, 203],
  [3, 27, 26, 78],
  [3, 36, 14, 262],
  [6, 3, 67, 18],
  [6, 13, 31, 272],
  [6, 22, 12, 108],
] as const;

/** Sets up a receiver that makes so many measurements, one a second until told otherwise. */
export async function simulate(measurements: number): Promise<Simulator> {
  const [endpoint, url] = await plugIn();
  const device = new Channel(endpoint, Gnss);
  let interval = 1000;
  device.onMessage.connect(async ({ kind, value }) => {
    if (kind !== "ubx" || value.id !== "CFG-RATE") return;
    const accepted = value.body.measRate >= MIN_INTERVAL;
    if (accepted) interval = value.body.measRate;
    const id = accepted ? "ACK-ACK" : "ACK-NAK";
    await device.send({ kind, value: { id, body: { id: value.id } } });
  });
  await device.start();
  return {
    url,
    async run(): Promise<void> {
      await device.send(nmea("GNTXT", "01", "01", "02", "Simulated receiver"));
      const began = Date.now();
      for (
        let count = 0, ms = 0;
        count < measurements;
        count++, ms += interval
      ) {
        for (const message of measure(began, ms)) await device.send(message);
        await new Promise((resolve) => setTimeout(resolve, interval));
      }
    },
    [Symbol.asyncDispose]: () => device.close({ force: true }),
  };
}

/** Metres east and north, on a figure of eight that drifts. */
function route(seconds: number): [east: number, north: number] {
  const turn = seconds / 4;
  return [
    50 * Math.sin(turn) + 15 * Math.sin(turn / 7),
    22 * Math.sin(2 * turn) + 25 * Math.sin(turn / 5),
  ];
}

function* measure(began: number, ms: number): Generator<Output> {
  const [seconds, now] = [ms / 1000, new Date(began + ms)];
  const [[east, north], [nextEast, nextNorth]] = [
    route(seconds),
    route(seconds + 0.001),
  ];
  const lat = START.lat + north / METRES_PER_DEGREE;
  const lon = START.lon +
    east / METRES_PER_DEGREE / Math.cos(lat * Math.PI / 180);
  const svs = SKY.map(([gnssId, svId, elev, azim]) => {
    const cno = Math.round(
      24 + 26 * Math.sin(elev / 55) + 2 * Math.sin(seconds + svId),
    );
    const flags = elev > 15 && gnssId !== 1 ? 1 << 3 : 0;
    return {
      gnssId,
      svId,
      cno,
      elev,
      azim: Math.round(azim + seconds / 30) % 360,
      prRes: 0,
      flags,
    };
  });
  const pvt = {
    ...NavPvt.decode(new Uint8Array(92)),
    year: now.getUTCFullYear(),
    month: now.getUTCMonth() + 1,
    day: now.getUTCDate(),
    hour: now.getUTCHours(),
    min: now.getUTCMinutes(),
    second: now.getUTCSeconds(),
    valid: 3,
    fixType: 3,
    flags: 1,
    numSV: svs.filter(({ flags }) => flags).length,
    lat: Math.round(lat * 1e7),
    lon: Math.round(lon * 1e7),
    hMSL: 4200,
    gSpeed: Math.round(1e6 * Math.hypot(nextEast - east, nextNorth - north)),
  };
  yield { kind: "ubx", value: { id: "NAV-PVT", body: pvt } };
  yield {
    kind: "ubx",
    value: { id: "NAV-SAT", body: { iTOW: 0, version: 1, svs } },
  };
  const time = now.toISOString().slice(11, 22).replaceAll(":", "");
  const place = [minutes(lat, 2), "N", minutes(lon, 3), "E"];
  yield nmea(
    "GNGGA",
    time,
    ...place,
    "1",
    `${pvt.numSV}`,
    "0.8",
    "4.2",
    "M",
    "43.5",
    "M",
    "",
    "",
  );
  const station = {
    ...StationPosition.decode(new Uint8Array(18)),
    DF025: 39_224_720_000,
    DF026: 2_988_630_000,
    DF027: 50_036_320_000,
  };
  yield { kind: "rtcm3", value: { message: { DF002: 1005, body: station } } };
}

function nmea(id: string, ...fields: string[]): Output {
  return { kind: "nmea", value: { sentence: { id, fields } } };
}

/** Degrees as NMEA writes them, followed by minutes. */
function minutes(degrees: number, digits: number): string {
  const number = Math.trunc(degrees) * 100 + degrees % 1 * 60;
  return number.toFixed(6).padStart(digits + 9, "0");
}
