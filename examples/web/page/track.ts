import type { Position } from "../../gnss/status.ts";
import { svg } from "./dom.ts";

const METRES_PER_DEGREE = 111_320;
/** Half of the picture's size, and how much of that the track may fill. */
const [HALF_WIDTH, HALF_HEIGHT, FILL] = [240, 170, 0.85];
/** Past this many points, every other one is dropped. */
const MAX_POINTS = 4096;
/** The least step that adds a point, and the least that is shown, in metres. */
const [MIN_STEP, MIN_SPAN] = [0.02, 2];

/** Where the receiver has been, in metres east and south of its first fix. */
export class Track {
  #origin?: Position;
  #points: [x: number, y: number][] = [];

  add(position: Position): void {
    const { lat, lon } = this.#origin ??= position;
    const east = (position.lon - lon + 540) % 360 - 180;
    const x = east * Math.cos(lat * Math.PI / 180) * METRES_PER_DEGREE;
    const y = (lat - position.lat) * METRES_PER_DEGREE;
    const last = this.#points.at(-1);
    if (last && Math.hypot(x - last[0], y - last[1]) < MIN_STEP) return;
    if (this.#points.push([x, y]) > MAX_POINTS) {
      this.#points = this.#points.filter((_, index) => index % 2 === 0);
    }
  }

  draw(): Element[] {
    if (!this.#origin) return [svg("text", {}, "Waiting for a fix")];
    const [midX, width] = extent(this.#points.map(([x]) => x));
    const [midY, height] = extent(this.#points.map(([, y]) => y));
    const scale = 2 * FILL * Math.min(HALF_WIDTH / width, HALF_HEIGHT / height);
    const points = this.#points.map(([x, y]) =>
      [(x - midX) * scale, (y - midY) * scale] as const
    );
    const [cx, cy] = points.at(-1)!;
    return [
      ...grid(scale),
      svg("polyline", { class: "route", points: points.join(" ") }),
      svg("circle", { class: "here", cx, cy, r: 5 }),
    ];
  }
}

function extent(values: number[]): [middle: number, span: number] {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  return [(least + most) / 2, Math.max(most - least, MIN_SPAN)];
}

/** Squares of a round size, and a bar that says which. */
function grid(scale: number): Element[] {
  const most = HALF_WIDTH / 3 / scale;
  const power = 10 ** Math.floor(Math.log10(most));
  const metres = power * ([5, 2].find((step) => step * power <= most) ?? 1);
  const side = metres * scale;
  let lines = "";
  for (let at = 0; at <= 2 * HALF_WIDTH; at += side) {
    lines += `M${at - HALF_WIDTH} ${-HALF_HEIGHT}V${HALF_HEIGHT}`;
    lines += `M${-HALF_WIDTH} ${HALF_HEIGHT - at}H${HALF_WIDTH}`;
  }
  const [left, bottom] = [-HALF_WIDTH + 1, HALF_HEIGHT - 1];
  const label = metres < 1000 ? `${metres} m` : `${metres / 1000} km`;
  return [
    svg("path", { class: "grid", d: lines }),
    svg("path", {
      class: "scale",
      d: `M${left} ${bottom - 5}v5h${side - 1}v-5`,
    }),
    svg("text", { x: left + side / 2, y: bottom - 12 }, label),
  ];
}
