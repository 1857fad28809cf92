import { Pixbuf, PixbufSimpleAnim } from "@patchbay/core";

const WIDTH = 160;
const HEIGHT = 96;
const FPS = 20;
const FRAMES = 60;

/** Each light's colour, and its turns across and down in one play. */
const LIGHTS = [
  { color: [255, 70, 50], across: 1, down: 2, phase: 0 },
  { color: [50, 230, 110], across: 2, down: 1, phase: 2 },
  { color: [70, 120, 255], across: -1, down: 1, phase: 4 },
];

/** Three lights that circle and mix, for ever. */
export function orbits(): PixbufSimpleAnim {
  const animation = new PixbufSimpleAnim(WIDTH, HEIGHT, FPS);
  for (let frame = 0; frame < FRAMES; frame++) {
    animation.addFrame(draw(2 * Math.PI * frame / FRAMES));
  }
  animation.loop = true;
  return animation;
}

function draw(angle: number): Pixbuf {
  const pixbuf = new Pixbuf(WIDTH, HEIGHT);
  for (const { color, across, down, phase } of LIGHTS) {
    const centreX = WIDTH * (0.5 + 0.33 * Math.cos(across * angle + phase));
    const centreY = HEIGHT * (0.5 + 0.3 * Math.sin(down * angle + phase));
    for (let y = 0, at = 0; y < HEIGHT; y++) {
      for (let x = 0; x < WIDTH; x++, at += 4) {
        const glow = 180 / (90 + (x - centreX) ** 2 + (y - centreY) ** 2);
        for (let i = 0; i < 3; i++) pixbuf.data[at + i]! += color[i]! * glow;
        pixbuf.data[at + 3] = 255;
      }
    }
  }
  return pixbuf;
}
