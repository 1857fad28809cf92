import type { Vessel } from "./fleet.ts";

/** AIS has no control characters, so names can be shown as they are. */
export function table(vessels: Vessel[]): string {
  const row = (
    mmsi: string,
    name = "",
    lat = "-",
    lon = "-",
    knots = "-",
  ): string =>
    `${mmsi.padEnd(11)}${name.padEnd(21)}${lat.padStart(10)}${
      lon.padStart(12)
    }${knots.padStart(7)}\n`;
  return row("MMSI", "NAME", "LATITUDE", "LONGITUDE", "KNOTS") +
    vessels.map(({ mmsi, name, position, knots }) =>
      row(
        String(mmsi).padStart(9, "0"),
        name,
        position?.lat.toFixed(5),
        position?.lon.toFixed(5),
        knots?.toFixed(1),
      )
    ).join("");
}
