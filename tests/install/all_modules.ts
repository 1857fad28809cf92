/** A user's program: it runs all four modules, and checks that they are typed. */
import { Signal as FromRoot } from "@patchbay/core";
import { field, layout } from "@patchbay/core/bits";
import {
  FramedEndpoint,
  framing,
  openPty,
  TtyEndpoint,
  UdpEndpoint,
} from "@patchbay/core/endpoints";
import { PixbufAnimation } from "@patchbay/core/pixbuf";
import { bind, type Signal } from "@patchbay/core/signals";

/** 8 by 8 pixels of grey 128. */
const PICTURES = [
  "/9j/2wBDAAEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQ" +
  "EBAQEBAQEBAQEBAQEBAQEBAQH/2wBDAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEB" +
  "AQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQH/wAARCAAIAAgDASIAAhEBAx" +
  "EB/8QAFAABAAAAAAAAAAAAAAAAAAAAAP/EABQQAQAAAAAAAAAAAAAAAAAAAAD/xAAUAQEA" +
  "AAAAAAAAAAAAAAAAAAAA/8QAFBEBAAAAAAAAAAAAAAAAAAAAAP/aAAwDAQACEQMRAD8AAA" +
  "//2Q==",
  "UklGRh4AAABXRUJQVlA4TBEAAAAvB8ABAAdQwAIWsP+BiOh/AAA=",
];

const Reading = layout({ sensor: field.uint(4), value: field.int(12) });
const results: unknown[] = [];
const onResult: Signal<[number]> = new FromRoot<[number]>();
onResult.connect(
  bind((value: number, list: unknown[]) => void list.push(value), results),
);

export function neverCalled(): void {
  // @ts-expect-error A signal knows its arguments.
  onResult.emit("text");
  // @ts-expect-error A layout knows its fields.
  Reading.decode(new Uint8Array()).missing;
  // @ts-expect-error An endpoint knows its options.
  new TtyEndpoint({ path: "", baudRate: 1, parity: "maybe" });
  // @ts-expect-error A loader knows its input.
  PixbufAnimation.fromBytes(5);
}

await using udp = new FramedEndpoint(
  new UdpEndpoint({ local: { hostname: "127.0.0.1", port: 0 } }),
  framing.cobs(),
);
await udp.open();
udp.inner.remote = udp.inner.localAddress;
await udp.write(Reading.encode({ sensor: 1, value: -5 }));
onResult.emit(Reading.decode((await udp.read())!.bytes).value);

await using pty = openPty();
await using port = new TtyEndpoint({ path: pty.path, baudRate: 250_000 });
await port.write(Uint8Array.of(7));
onResult.emit((await pty.master.read())!.bytes[0]!);

for (const picture of PICTURES) {
  const { staticImage } = await PixbufAnimation.fromBytes(
    Uint8Array.fromBase64(picture),
  );
  onResult.emit(staticImage!.data[0]!);
}
console.log(results.join(" "));
