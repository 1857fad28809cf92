import { type Satellite, SYSTEMS } from "./satellites.ts";
import type { Status } from "./status.ts";

const DBHZ_PER_MARK = 2;

/** The fix, and as many satellites as fit in so many rows. */
export function table(status: Status, rows = Infinity): string {
  const facts = status.facts().map(([label, text]) => label.padEnd(12) + text);
  const satellites = status.satellites.list().map(satelliteRow);
  const heading = row("SAT", "SYSTEM", "ELEV", "AZIM", "DBHZ", "USED");
  const lines = [...facts, "", heading, ...satellites];
  if (lines.length > rows + 1) {
    lines.splice(
      rows,
      Infinity,
      `and ${Math.min(lines.length - rows, satellites.length)} more`,
    );
  }
  return lines.map((line) => `${line.trimEnd()}\n`).join("");
}

function satelliteRow(
  { name, system, elevation, azimuth, strength, used }: Satellite,
): string {
  const bar = (used ? "#" : "-").repeat(strength / DBHZ_PER_MARK);
  const numbers = [elevation, azimuth, strength || undefined].map((value) =>
    value?.toFixed() ?? "-"
  );
  return `${
    row(name, SYSTEMS[system], ...numbers, used ? "yes" : "no")
  }  ${bar}`;
}

function row(...[name = "", system = "", ...others]: string[]): string {
  return name.padEnd(5) + system.padEnd(7) +
    others.map((text) => text.padStart(6)).join("");
}
