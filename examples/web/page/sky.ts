/** The satellites, as a map of the sky and as bars. Those in use are filled. */
import { type Satellite, SYSTEMS } from "../../gnss/satellites.ts";
import { html, svg } from "./dom.ts";

/** The radius of the horizon, and of the compass's letters. */
const [HORIZON, COMPASS] = [148, 162];
const [FULL_DBHZ, FULL_PIXELS] = [55, 88];

const classOf = ({ system, used }: Satellite) => ({
  class: used ? `${system} used` : system,
});

function polar(radius: number, azimuth: number): { x: number; y: number } {
  const angle = azimuth * Math.PI / 180;
  return { x: radius * Math.sin(angle), y: -radius * Math.cos(angle) };
}

export function drawSky(satellites: Satellite[]): Element[] {
  const marks = satellites.flatMap((satellite) => {
    const { name, elevation = -1, azimuth = 0 } = satellite;
    if (elevation < 0) return [];
    const { x, y } = polar(HORIZON * (1 - elevation / 90), azimuth);
    return svg(
      "g",
      classOf(satellite),
      svg("circle", { cx: x, cy: y, r: 13 }),
      svg("text", { x, y }, name),
    );
  });
  return [
    ...[1, 2, 3].map((ring) =>
      svg("circle", { class: "grid", r: HORIZON * ring / 3 })
    ),
    svg("path", {
      class: "grid",
      d: `M${-HORIZON} 0H${HORIZON}M0 ${-HORIZON}V${HORIZON}`,
    }),
    ...[..."NESW"].map((letter, index) =>
      svg("text", polar(COMPASS, 90 * index), letter)
    ),
    // Those in use come first, and belong on top.
    ...marks.reverse(),
  ];
}

export function drawSignals(satellites: Satellite[]): Element[] {
  const heard = satellites.filter(({ strength }) => strength > 0);
  return heard.sort((a, b) => a.name < b.name ? -1 : 1).map((satellite) => {
    const { name, strength } = satellite;
    const bar = html("div", {});
    bar.style.height = `${Math.min(strength / FULL_DBHZ, 1) * FULL_PIXELS}px`;
    return html("li", classOf(satellite), strength.toFixed(), bar, name);
  });
}

export function drawLegend(satellites: Satellite[]): Element[] {
  return Object.entries(SYSTEMS)
    .filter(([letter]) => satellites.some(({ system }) => system === letter))
    .map(([letter, name]) => html("span", { class: letter }, `● ${name}`));
}
