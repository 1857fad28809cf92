import { NO_SPEED, PER_DEGREE, PER_KNOT } from "./layouts.ts";
import type { Message } from "./message.ts";

/** Past these, the vessel heard least recently and a track's detail go. */
const MAX_VESSELS = 200_000;
const MAX_TRACK = 1000;

export interface Position {
  lat: number;
  lon: number;
}

export interface Vessel {
  mmsi: number;
  name?: string;
  position?: Position;
  knots?: number;
  track: Position[];
}

/** The latest that is known of each vessel. */
export class Fleet {
  /** In the order in which they were last heard. */
  readonly #vessels = new Map<number, Vessel>();
  readonly #keepTracks: boolean;

  constructor(keepTracks: boolean) {
    this.#keepTracks = keepTracks;
  }

  /** The `count` vessels heard most recently, by MMSI. */
  vessels(count = Infinity): Vessel[] {
    return [...this.#vessels.values()].slice(-count).sort((a, b) =>
      a.mmsi - b.mmsi
    );
  }

  update({ mmsi, shipname, lat, lon, speed }: Message): void {
    const vessel = this.#vessels.get(mmsi) ?? { mmsi, track: [] };
    this.#vessels.delete(mmsi);
    this.#vessels.set(mmsi, vessel);
    if (this.#vessels.size > MAX_VESSELS) {
      this.#vessels.delete(this.#vessels.keys().next().value!);
    }
    if (shipname) vessel.name = shipname;
    if (speed !== undefined) {
      vessel.knots = speed === NO_SPEED ? undefined : speed / PER_KNOT;
    }
    const position = {
      lat: Number(lat) / PER_DEGREE,
      lon: Number(lon) / PER_DEGREE,
    };
    // 91 and 181 degrees mean "not available".
    if (!(Math.abs(position.lat) <= 90 && Math.abs(position.lon) <= 180)) {
      return;
    }
    vessel.position = position;
    if (this.#keepTracks && vessel.track.push(position) > MAX_TRACK) {
      vessel.track = vessel.track.filter((_, index) => index % 2 === 0);
    }
  }
}
