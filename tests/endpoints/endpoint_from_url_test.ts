import {
  assert,
  assertEquals,
  assertInstanceOf,
  assertThrows,
} from "@std/assert";
import {
  EndpointError,
  endpointFromUrl,
  TcpEndpoint,
  TtyEndpoint,
} from "@patchbay/core/endpoints";
import { tempDir } from "../_support.ts";
import { assertFails, isPending, NOT_LINUX, readText } from "./_support.ts";

Deno.test("endpointFromUrl() makes each transport, closed", () => {
  const cases = {
    "udp://[::1]:1": "udp udp://[::1]:1",
    "udp-listen://127.0.0.1:0": "udp udp-listen://127.0.0.1:0",
    "TCP://localhost:80/": "tcp tcp://localhost:80",
    "tls://localhost:443": "tls tls://localhost:443",
    "tcp-listen://0.0.0.0:80?reconnect": "tcp tcp-listen://0.0.0.0:80",
    "unix:///run/a%20b": "unix /run/a b",
    "unix-listen:///run/a": "unix /run/a",
    "tty:///dev/ttyUSB0?baudRate=9600": "tty /dev/ttyUSB0",
    "fifo:///run/a?mode=write&create": "fifo /run/a",
    "mq:///jobs": "mq /jobs",
  };
  for (const [url, expected] of Object.entries(cases)) {
    const endpoint = endpointFromUrl(url);
    assertEquals([`${endpoint.type} ${endpoint}`, endpoint.state], [
      expected,
      "closed",
    ]);
  }
  const tcp = endpointFromUrl(
    new URL("tcp://localhost:1?noDelay=false&keepAlive"),
    { closeOnDispose: false },
  );
  assertInstanceOf(tcp, TcpEndpoint);
  assertEquals([tcp.noDelay, tcp.keepAlive, tcp.closeOnDispose], [
    false,
    true,
    false,
  ]);
  assertInstanceOf(
    endpointFromUrl("tty:///dev/x?baudRate=300&parity=even&dataBits=7"),
    TtyEndpoint,
  );
});

Deno.test("endpointFromUrl() says what is wrong with a URL, and how to mend it", () => {
  const cases = {
    "": "malformed",
    "tcp://host:99999": "malformed",
    "tcp://user@host:1": "malformed",
    "localhost:80": "scheme is unknown (use udp, ",
    "constructor://a:1": "scheme is unknown",
    "tcp://host": "tcp://host:port",
    "tcp://host:0": "remote.port",
    "udp://host:1/path": "udp://host:port",
    "unix://run/a": "three slashes",
    "tty:///dev/x": "?baudRate=",
    "tty:///dev/x?baudrate=9600": 'no option "baudrate" (use baudRate, ',
    "tty:///dev/x?baudRate=fast": "must be a whole number",
    "tty:///dev/x?baudRate=9600&parity=maybe": "parity",
    "tcp://host:1?reconnect=perhaps": "true or false",
  };
  for (const [url, message] of Object.entries(cases)) {
    assertEquals(
      assertThrows(() => endpointFromUrl(url), EndpointError, message).code,
      "EINVAL",
    );
  }
});

Deno.test("a listening URL's write waits for the first client", {
  ignore: NOT_LINUX,
}, async () => {
  using dir = tempDir();
  for (
    const url of [
      "udp-listen://127.0.0.1:0",
      "tcp-listen://127.0.0.1:0",
      `unix-listen://${dir.path}/socket`,
    ]
  ) {
    const listener = endpointFromUrl(url);
    const written = listener.write("welcome");
    assert(await isPending(written));
    const client = endpointFromUrl(
      url.replace("-listen", "").replace(
        /:0$/,
        `:${listener.localAddress?.port}`,
      ),
    );
    await client.write("hello");
    assertEquals([await readText(client, 7), await readText(listener, 5)], [
      "welcome",
      "hello",
    ]);
    await Promise.all([written, client.close(), listener.close()]);
  }
});

Deno.test("a listening URL closes at once when no client came", async () => {
  const listener = endpointFromUrl("tcp-listen://127.0.0.1:0");
  await listener.start();
  const remote = listener.localAddress!;
  await listener.close({ timeout: Infinity });
  await assertFails(new TcpEndpoint({ remote }).open(), "ECONNREFUSED");
});

Deno.test("a listening URL with reconnect keeps later clients waiting, on one port", async () => {
  const listener = endpointFromUrl("tcp-listen://127.0.0.1:0?reconnect");
  await listener.open();
  const remote = listener.localAddress!;
  const text = readText(listener, 3);
  for (const letter of "abc") {
    const client = new TcpEndpoint({ remote });
    await client.write(letter);
    await client.close({ force: true });
  }
  assertEquals(await text, "abc");
  await Promise.all([listener.onClosed.wait(), listener.start()]);
  await listener.close();
  await assertFails(new TcpEndpoint({ remote }).open(), "ECONNREFUSED");
});
