/** Draws the vessels' tracks on a grid of latitude and longitude. */
import type { Pixbuf } from "@patchbay/core";
import { Canvas, type Colour, type Point } from "./canvas.ts";
import type { Position, Vessel } from "./fleet.ts";

const [WIDTH, HEIGHT, MARGIN] = [900, 540, 50];
const SEA: Colour = [13, 27, 42];
const GRID: Colour = [34, 55, 78];
const DEGREES: Colour = [120, 145, 170];
const TRACKS: Colour[] = [
  [255, 183, 77],
  [79, 195, 247],
  [129, 199, 132],
  [240, 98, 146],
  [186, 154, 255],
  [255, 241, 118],
];
const GRID_STEPS = [
  0.002,
  0.005,
  0.01,
  0.02,
  0.05,
  0.1,
  0.2,
  0.5,
  1,
  2,
  5,
  10,
  30,
  60,
];
/** With more vessels than this, their numbers would hide the tracks. */
const MAX_LABELS = 20;

export function plot(vessels: Vessel[]): Pixbuf {
  const seen = vessels.filter(({ track }) => track.length > 0);
  const canvas = new Canvas(WIDTH, HEIGHT, SEA);
  const chart = fit(seen.flatMap(({ track }) => track));
  drawGrid(canvas, chart);
  for (const [index, { mmsi, track }] of seen.entries()) {
    const colour = TRACKS[index % TRACKS.length]!;
    const points = track.map(chart.project);
    for (let i = 1; i < track.length; i++) {
      const crossesDateLine = Math.abs(track[i]!.lon - track[i - 1]!.lon) > 180;
      if (!crossesDateLine) canvas.line(points[i - 1]!, points[i]!, colour, 1);
    }
    const [x, y] = points.at(-1)!;
    canvas.dot([x, y], colour, seen.length > MAX_LABELS ? 2 : 4);
    if (seen.length <= MAX_LABELS) {
      canvas.number([x + 9, y - 5], String(mmsi).padStart(9, "0"), colour);
    }
  }
  return canvas.finish();
}

interface Chart {
  centre: Position;
  /** The degrees from the centre to the picture's edges. */
  reach: Position;
  project(position: Position): Point;
}

/** An equirectangular chart that holds every position, true at its centre. */
function fit(positions: Position[]): Chart {
  const range = (key: keyof Position): [middle: number, span: number] => {
    if (positions.length === 0) return [0, 180];
    const values = Float64Array.from(positions, (position) => position[key])
      .sort();
    const [low, high] = [values[0]!, values.at(-1)!];
    return [(low + high) / 2, Math.max(high - low, 0.01)];
  };
  const [[lat, latSpan], [lon, lonSpan]] = [range("lat"), range("lon")];
  const squeeze = Math.max(Math.cos(lat * Math.PI / 180), 0.1);
  const scale = Math.min(
    (HEIGHT - 2 * MARGIN) / latSpan,
    (WIDTH - 4 * MARGIN) / (lonSpan * squeeze),
  );
  return {
    centre: { lat, lon },
    reach: { lat: HEIGHT / 2 / scale, lon: WIDTH / 2 / (scale * squeeze) },
    project: (
      at,
    ) => [
      WIDTH / 2 + (at.lon - lon) * scale * squeeze,
      HEIGHT / 2 - (at.lat - lat) * scale,
    ],
  };
}

function drawGrid(canvas: Canvas, { centre, reach, project }: Chart): void {
  for (const [key, limit] of [["lat", 90], ["lon", 180]] as const) {
    const step = GRID_STEPS.find((step) => step > reach[key] / 4) ?? 90;
    const last = Math.min(centre[key] + reach[key], limit);
    for (
      let i = Math.ceil(Math.max(centre[key] - reach[key], -limit) / step);
      i * step <= last;
      i++
    ) {
      const [x, y] = project({ ...centre, [key]: i * step });
      if (key === "lat") canvas.line([0, y], [WIDTH, y], GRID, 0.5);
      else canvas.line([x, 0], [x, HEIGHT], GRID, 0.5);
      const label = String(Number((i * step).toFixed(3)));
      canvas.number(
        key === "lat" ? [6, y - 14] : [x + 5, HEIGHT - 16],
        label,
        DEGREES,
      );
    }
  }
}
