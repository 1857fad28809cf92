/** Where a monitor's input comes from. */
import { type Endpoint, endpointFromUrl, openPty } from "@patchbay/core";
import { LogFile } from "./log_file.ts";

const SERIAL_PORT =
  /^(?:\/|\\\\\.\\)?((?<=\/)dev\/(?:tty|serial|pts|rfcomm|cu\.).*|COM\d+$)/i;

/** A make-believe receiver, for trying a monitor without hardware. */
export interface Simulator extends AsyncDisposable {
  /** Where to listen to it. */
  readonly url: string;
  /** Sends all that it has to send. */
  run(): Promise<void>;
}

/** The endpoint of a URL, of a log file's path, or of `-`. */
export function endpointFor(source: string): Endpoint {
  if (/^[\w+-]{2,}:\/\//.test(source)) return endpointFromUrl(source);
  const [, port] = SERIAL_PORT.exec(source) ?? [];
  if (port) {
    throw new Error(
      `Give a serial port as a URL: tty:///${encodeURI(port)}?baudRate=38400`,
    );
  }
  return new LogFile(source);
}

/** Connects a simulator by a pty, or by loopback TCP where there is none. */
export async function plugIn(): Promise<[device: Endpoint, url: string]> {
  try {
    const { master, path } = openPty();
    return [master, `tty://${path}?baudRate=38400`];
  } catch {
    const server = endpointFromUrl("tcp-listen://127.0.0.1:0");
    await server.open();
    return [server, `tcp://127.0.0.1:${server.localAddress!.port}`];
  }
}
