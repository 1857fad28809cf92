/**
 * The jobs that the JavaScript clients run. `open(path)` gives an object with
 * `write(bytes)`, `close()` and `onData(listener)`, or `read()` in its place.
 */
import process from "node:process";

/** The exit code of a client that received nothing for a second. */
export const STALLED = 3;

const MESSAGE = new Uint8Array(16).fill(85);
const BLOCK = new Uint8Array(65536).fill(85);

/** Gives a function that waits for so many more bytes. */
function receiver(port) {
  if (port.read) {
    return async (size) => {
      while (size > 0) size -= await port.read();
    };
  }
  let missing = 0;
  let done;
  let alive = true;
  port.onData((size) => {
    alive = true;
    if ((missing -= size) === 0) done();
  });
  setInterval(() => {
    if (!alive) process.exit(STALLED);
    alive = false;
  }, 1000).unref();
  return (size) => {
    missing += size;
    return new Promise((resolve) => done = resolve);
  };
}

const JOBS = {
  async roundTrips(port, receive, count) {
    for (let trip = 0; trip < count; trip++) {
      port.write(MESSAGE);
      await receive(MESSAGE.length);
    }
  },
  async bulk(port, receive, count) {
    const received = receive(count * BLOCK.length);
    for (let block = 0; block < count; block++) await port.write(BLOCK);
    await received;
  },
};

/** Takes JOB COUNT PATH..., and prints the seconds that passed and that it used. */
export async function runJob(open, args) {
  const [job, count, ...paths] = args;
  const ports = await Promise.all(paths.map(open));
  for (const idle of ports.slice(1)) idle.onData(() => {});
  const receive = receiver(ports[0]);
  await JOBS[job](ports[0], receive, count / 2);
  const [start, cpuStart] = [performance.now(), process.cpuUsage()];
  await JOBS[job](ports[0], receive, Number(count));
  const { user, system } = process.cpuUsage(cpuStart);
  console.log((performance.now() - start) / 1e3, (user + system) / 1e6);
  await Promise.all(ports.map((port) => port.close()));
}
