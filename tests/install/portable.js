/** Uses signals and bits, given as modules, in whatever runtime this is. */
export async function exercise(
  { bind, Mutex, Signal, Trackable, Tunnel },
  { BitBuffer, crc, field, layout },
) {
  const results = [];
  const signal = new Signal();
  const track = new Trackable();
  signal.connect(bind((a, b) => results.push(a + b), 2), { track });
  signal.emit(1);
  track[Symbol.dispose ?? Symbol.for("Symbol.dispose")]();
  signal.emit(5);

  const { port1, port2 } = new MessageChannel();
  const server = new Tunnel(port1, { handlers: { double: (n) => 2 * n } });
  const client = new Tunnel(port2);
  results.push(await client.call("double", 21));
  for (const one of [client, server, port1, port2]) one.close();
  results.push(new Mutex().tryLock());

  const Frame = layout({
    kind: field.uint(3),
    level: field.float(16),
    name: field.text(2),
    spare: field.padding(5),
    sum: field.checksum(crc("CRC-32")),
  });
  const bytes = Frame.encode({ kind: 5, level: 1.5, name: "ok" });
  const { level, name } = Frame.decode(bytes);
  results.push(level, name, new BitBuffer(bytes).getUint(0, 3));
  return results.join(" ");
}
