import process from "node:process";
import { SerialPort } from "serialport";
import { runJob } from "./job.mjs";

await runJob(async (path) => {
  const port = new SerialPort({ path, baudRate: 115200 });
  await new Promise((resolve) => port.once("open", resolve));
  return {
    write: (bytes) => new Promise((resolve) => port.write(bytes, resolve)),
    onData: (listener) => port.on("data", (data) => listener(data.length)),
    close: () => new Promise((resolve) => port.close(resolve)),
  };
}, process.argv.slice(2));
