import type { GnssChannel } from "./frame.ts";

/** Asks a u-blox receiver to measure every so many milliseconds. */
export async function setRate(
  gnss: GnssChannel,
  measRate: number,
): Promise<void> {
  const body = { measRate, navRate: 1, timeRef: 0 };
  const { message } = await gnss.request({
    kind: "ubx",
    value: { id: "CFG-RATE", body },
  }, {
    match: ({ message }) =>
      message?.kind === "ubx" &&
      (message.value.id === "ACK-ACK" || message.value.id === "ACK-NAK") &&
      message.value.body.id === "CFG-RATE",
    retries: 5,
  });
  if (message?.kind === "ubx" && message.value.id === "ACK-ACK") return;
  throw new Error(`The receiver refused to measure every ${measRate} ms`);
}
