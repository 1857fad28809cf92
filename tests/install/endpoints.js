/** Uses endpoints in whatever runtime this is. `url` is a WebSocket echo. */
export async function exercise(patchbay, url) {
  const { Channel, field, framing, layout, StreamEndpoint, textCodec } =
    patchbay;
  const { checksums, endpointFromUrl, FramedEndpoint } = patchbay;
  const codeOf = (call) =>
    Promise.try(call).then(() => "none", (e) => e.code ?? `${e}`);
  const loop = () => new TransformStream({}, {}, { highWaterMark: 99 });
  const results = {};

  results.framings = [];
  for (const name of ["lines", "cobs", "slip", "stuffed"]) {
    await using frames = new FramedEndpoint(
      new StreamEndpoint(loop()),
      framing[name](),
    );
    await frames.write(name);
    results.framings.push((await frames.read()).text());
  }

  const Ping = layout({
    sync: field.constant(8, 0xa5),
    count: field.uint(16),
    check: field.checksum(checksums.sum8),
  });
  await using channel = new Channel(
    endpointFromUrl(url, { kind: "stream" }),
    Ping,
  );
  results.reply =
    (await channel.request({ count: 513 }, { timeout: 9000 })).count;
  const unanswered = channel.request({ count: 1 }, {
    match: () => false,
    timeout: 10,
  });
  results.unanswered = await unanswered.catch((error) => error.name);

  const reconnect = { initial: true, minDelay: 1 };
  await using socket = endpointFromUrl(url, { reconnect, text: true });
  await socket.start();
  await Promise.all([socket.onReconnected.wait(), socket.write("hang up")]);
  socket.stop();
  await socket.write("é".repeat(500_000));
  results.afterGap = (await socket.read()).size;
  await socket.discardInput();
  results.refused = await codeOf(() => endpointFromUrl(`${url}/refuse`).open());

  let opens = 0;
  const flaky = new StreamEndpoint(() => {
    if (++opens < 3) throw new DOMException("Not there", "NetworkError");
    return loop();
  }, { reconnect });
  await using modem = new Channel(flaky, textCodec(), {
    framing: framing.lines(),
  });
  results.opens = `${await modem.request("AT", { timeout: 9000 })} ${opens}`;

  // These are refused before anything is opened, so none names a real place.
  results.needDeno = [];
  const local = `127.0.0.1:${new URL(url).port}`;
  for (
    const use of [
      ...[`tcp://${local}`, `tls://${local}`, `udp://${local}`]
        .concat("tcp-listen://127.0.0.1:0", "udp-listen://127.0.0.1:0")
        .concat(`rfc2217://${local}?baudRate=9600`, "tty:///none?baudRate=9600")
        .concat(
          "unix:///none",
          "unix-listen:///none",
          "fifo:///none",
          "mq:///none",
        )
        .map((url) => () => endpointFromUrl(url).open()),
      () => new patchbay.FdEndpoint({ fd: 99 }).open(),
      () => patchbay.serialportBinding.list(),
      patchbay.listPorts,
      patchbay.openPty,
      patchbay.openPipe,
    ]
  ) {
    const error = await Promise.try(use).catch((error) => error);
    const clear = error?.code === "ENOTSUP" && error.message.includes("Deno");
    if (!clear) results.needDeno.push(`${error}`);
  }
  return JSON.stringify(results);
}
