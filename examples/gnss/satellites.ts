/** The satellites in view, from NAV-SAT or from NMEA's GSV and GSA. */
import type { Decoded } from "@patchbay/core/bits";
import type { NavSat } from "../protocols/ubx.ts";

/** The systems, by their letters in RINEX. */
export const SYSTEMS = {
  G: "GPS",
  S: "SBAS",
  E: "Galileo",
  C: "BeiDou",
  J: "QZSS",
  R: "GLONASS",
  I: "NavIC",
} as const;
export type System = keyof typeof SYSTEMS;

const BY_GNSS_ID = ["G", "S", "E", "C", undefined, "J", "R", "I"] as const;
/** NMEA 4.11's system ids, from 1. */
const BY_SYSTEM_ID = [undefined, "G", "R", "E", "C", "J", "I"] as const;
const BY_TALKER = new Map<string, System>([
  ["GP", "G"],
  ["GN", "G"],
  ["GL", "R"],
  ["GA", "E"],
  ["GB", "C"],
  ["BD", "C"],
  ["GQ", "J"],
  ["QZ", "J"],
  ["GI", "I"],
]);
/** Numbers that mean another system under GPS's talker: the first, the last, and which is number 1. */
const SHARED_NUMBERS = [
  ["S", 33, 64, 14],
  ["R", 65, 96, 65],
  ["S", 120, 158, 101],
  ["J", 193, 202, 193],
  ["E", 301, 336, 301],
  ["C", 401, 463, 401],
] as const;

const SV_USED = 1 << 3;
/** How many reports may leave a satellite out before it is forgotten. */
const PATIENCE = 3;

export interface Satellite {
  /** Such as "G07". */
  name: string;
  system: System;
  /** Degrees. */
  elevation?: number;
  azimuth?: number;
  /** Its strongest signal in dBHz, or 0 if it is not heard. */
  strength: number;
  /** Whether the fix rests on it. */
  used: boolean;
}

export class Satellites {
  readonly #seen = new Map<
    string,
    Omit<Satellite, "used"> & { round: number }
  >();
  readonly #lastUsed = new Map<string, number>();
  /** The kinds of report in this round. One that comes again begins the next. */
  readonly #reports = new Set<string>();
  #round = 0;

  list(): Satellite[] {
    return [...this.#seen.values()]
      .map(({ round, ...rest }) => ({
        ...rest,
        used: (this.#lastUsed.get(rest.name) ?? -Infinity) >= round - 1,
      }))
      .sort((a, b) =>
        +b.used - +a.used || +!a.strength - +!b.strength ||
        (a.name < b.name ? -1 : 1)
      );
  }

  takeNavSat({ svs }: Decoded<typeof NavSat>): void {
    this.#begin("NAV-SAT");
    for (const { gnssId, svId, cno, elev, azim, flags } of svs) {
      const name = nameOf(BY_GNSS_ID[gnssId], gnssId === 1 ? svId - 100 : svId);
      if (!name) continue;
      this.#see(name, elev, azim, cno);
      if (flags & SV_USED) this.#lastUsed.set(name, this.#round);
      else this.#lastUsed.delete(name);
    }
  }

  takeGsv(talker: string, [, part, , ...rest]: string[]): void {
    if (!BY_TALKER.has(talker)) return;
    const signal = rest.length % 4 === 1 ? rest.pop()!.slice(0, 1) : "";
    if (Number(part) === 1) this.#begin(talker + signal);
    for (let i = 0; i < rest.length; i += 4) {
      const [number, elevation, azimuth, strength] = rest.slice(i, i + 4).map(
        parseFloat,
      );
      const name = nmeaName(BY_TALKER.get(talker), number!);
      if (name) this.#see(name, elevation, azimuth, strength);
    }
  }

  takeGsa(talker: string, fields: string[]): void {
    const system = BY_SYSTEM_ID[Number(fields[17])] ?? BY_TALKER.get(talker);
    for (const number of fields.slice(2, 14)) {
      const name = nmeaName(system, Number(number));
      if (name) this.#lastUsed.set(name, this.#round);
    }
  }

  #begin(report: string): void {
    if (this.#reports.has(report)) {
      this.#reports.clear();
      this.#round++;
      for (const [name, { round }] of this.#seen) {
        if (this.#round - round > PATIENCE) this.#seen.delete(name);
      }
    }
    this.#reports.add(report);
  }

  #see(name: string, elevation = NaN, azimuth = NaN, strength = 0): void {
    const round = this.#round;
    const known = this.#seen.get(name);
    const placed = Math.abs(elevation) <= 90 && Math.abs(azimuth) <= 360;
    this.#seen.set(name, {
      name,
      system: name[0] as System,
      ...placed && { elevation, azimuth },
      strength: Math.max(
        strength <= 99 ? strength : 0,
        known?.round === round ? known.strength : 0,
      ),
      round,
    });
  }
}

function nameOf(
  system: System | undefined,
  number: number,
): string | undefined {
  if (!system || !Number.isInteger(number) || number < 1 || number > 99) return;
  return system + String(number).padStart(2, "0");
}

function nmeaName(
  system: System | undefined,
  number: number,
): string | undefined {
  for (const [other, first, last, one] of SHARED_NUMBERS) {
    if (number < first || number > last) continue;
    if (system === "G" || system === other) {
      return nameOf(other, number - one + 1);
    }
  }
  return nameOf(system, number % 100);
}
