/** A make-believe AIS receiver, for trying the monitor without hardware. */
import { plugIn, type Simulator } from "../monitor/source.ts";
import { ClassAPosition, PER_DEGREE, PER_KNOT, Voyage } from "./layouts.ts";
import { toSentences } from "./sentence.ts";

const REPORTS = 60;
const REPORT_MS = 50;
/** The hours at sea between two reports. */
const STEP = 1 / 60;

const SHIPS = [
  {
    name: "NORTHERN LIGHT",
    lat: 51.93,
    lon: 3.42,
    course: 62,
    turn: 0.6,
    knots: 16.4,
  },
  {
    name: "BLUE HERON",
    lat: 52.0,
    lon: 4.0,
    course: 255,
    turn: 0.9,
    knots: 19.8,
  },
  {
    name: "TIDEWATER",
    lat: 52.12,
    lon: 3.78,
    course: 190,
    turn: -1.2,
    knots: 11.2,
  },
  {
    name: "SILVER GULL",
    lat: 51.92,
    lon: 3.7,
    course: 340,
    turn: 4.5,
    knots: 12.5,
  },
  {
    name: "FAIR WIND",
    lat: 52.1,
    lon: 3.45,
    course: 150,
    turn: -1.6,
    knots: 8.7,
  },
];

/** Sets up a receiver that has a few seconds of traffic. */
export async function simulate(): Promise<Simulator> {
  const [device, url] = await plugIn();
  return {
    url,
    async run(): Promise<void> {
      for (const lines of traffic()) {
        await device.write(lines.map((line) => `${line}\r\n`).join(""));
        await new Promise((resolve) => setTimeout(resolve, REPORT_MS));
      }
    },
    [Symbol.asyncDispose]: () => device.close({ force: true }),
  };
}

function* traffic(): Generator<string[]> {
  const ships = SHIPS.map((ship, index) => ({
    ...ship,
    mmsi: 200_000_001 + index,
  }));
  const blankPosition = ClassAPosition.decode(new Uint8Array(21));
  const blankVoyage = Voyage.decode(new Uint8Array(53));
  for (let report = 0; report < REPORTS; report++) {
    yield ships.flatMap((ship, index) => {
      sail(ship);
      const { mmsi, name: shipname } = ship;
      const position = ClassAPosition.encode({
        ...blankPosition,
        type: 1,
        mmsi,
        lat: Math.round(ship.lat * PER_DEGREE),
        lon: Math.round(ship.lon * PER_DEGREE),
        speed: Math.round(ship.knots * PER_KNOT),
        course: Math.floor(ship.course * 10),
        heading: Math.floor(ship.course),
      });
      const messages = [position];
      if (report % 30 === index * 5) {
        messages.push(
          Voyage.encode({ ...blankVoyage, type: 5, mmsi, shipname }),
        );
      }
      return messages.flatMap((message) => toSentences(message, index));
    });
  }
}

function sail(ship: typeof SHIPS[number]): void {
  const radians = Math.PI / 180;
  const degrees = ship.knots * STEP / 60;
  ship.course = (ship.course + ship.turn + 360) % 360;
  ship.lat += degrees * Math.cos(ship.course * radians);
  ship.lon += degrees * Math.sin(ship.course * radians) /
    Math.cos(ship.lat * radians);
}
