import { assert, assertEquals, assertMatch } from "@std/assert";
import {
  StreamEndpoint,
  TcpEndpoint,
  TcpServer,
  WebSocketEndpoint,
} from "@patchbay/core";
import config from "../../deno.json" with { type: "json" };
import { gnssChannel } from "../../examples/gnss/frame.ts";
import { Relay } from "../../examples/web/relay.ts";
import {
  example,
  lacks,
  Program,
  ROOT,
  tempDir,
  until,
  WINE,
} from "../_support.ts";
import { ascii, join, nmea, ubx } from "./_gnss_frames.ts";
import { openTab } from "./_tab.ts";

const hostname = "127.0.0.1";

/** Bundling first downloads esbuild, and Wine runs without a network. */
const BUNDLES = { ignore: WINE };

const portOf = async (server: Program) =>
  Number((await server.printed(/Open http:\/\/127\.0\.0\.1:(\d+)\/\n/))[1]);

const fixAt = (minutes: string) =>
  nmea(`GNGGA,120000,48${minutes},N,01130.0,E,1,08,1,545.4,M,,M,,`);

/** A port as Web Serial gives it, into which the test can put bytes. */
const WEB_SERIAL = `
  const port = globalThis.port = {
    log: [],
    async open({ baudRate }) {
      port.log.push("open at " + baudRate);
      port.readable = new ReadableStream({ start: (input) => void (port.input = input) });
      port.writable = new WritableStream({ write: () => void port.log.push("write") });
    },
    async close() {
      if (port.readable.locked || port.writable.locked) throw new TypeError("locked");
      port.readable = port.writable = null;
      port.log.push("close");
    },
  };
  Object.defineProperty(navigator, "serial", { value: { requestPort: async () => port } });`;

Deno.test("The web page shows a receiver in Chromium", {
  ignore: lacks("chromium"),
}, async (t) => {
  await using receivers = new TcpServer({ local: { hostname, port: 0 } });
  await receivers.open();
  const source = `tcp://${hostname}:${receivers.localAddress!.port}`;
  await using server = example("web/server.ts", source, "--port", "0");
  await using tab = await openTab();
  const port = await portOf(server);
  await using receiver = await receivers.accept();

  const shows = (text: string) =>
    until(() =>
      tab.evaluate(`document.body?.innerText.includes(${JSON.stringify(text)})`)
    );
  const texts = (selector: string) =>
    tab.evaluate(
      `[...document.querySelectorAll("${selector}")].map((e) => e.textContent)`,
    );
  const route = () =>
    tab.evaluate(
      `Array.from(document.querySelector(".route").points, ({ x, y }) => [x, y].map(Math.round))`,
    );

  await t.step(
    "over a WebSocket, with what came before it was opened",
    async () => {
      await receiver.write(fixAt("06.0"));
      await tab.send("Page.addScriptToEvaluateOnNewDocument", {
        source: WEB_SERIAL,
      });
      await tab.send("Page.navigate", { url: `http://${hostname}:${port}/` });
      await shows("48.1000000, 11.5000000");
      const sky = [0, 0, 0, 0, 1, 2, 0, 0];
      sky.push(0, 7, 41, 45, 90, 0, 0, 0, 8, 0, 0, 0);
      sky.push(2, 11, 20, 0, 0, 0, 0, 0, 0, 0, 0, 0);
      await receiver.write(join(ubx(0x0135, sky), fixAt("06.6")));
      await shows("48.1100000");
      assertEquals(await texts("#signals li"), ["20E11", "41G07"]);
      assertEquals(await texts("#sky .used"), ["G07"]);
      // Halfway up in the east, and a track to the north.
      const centre =
        `["cx", "cy"].map((name) => document.querySelector("#sky .used circle")[name].baseVal.value | 0)`;
      assertEquals(await tab.evaluate(centre), [74, 0]);
      const [[, fromY], [, toY]] = await route();
      assert(toY < fromY - 200);
    },
  );

  await t.step("where a device's text stays text", async () => {
    const markup = `<img src=x onerror="document.title=1">`;
    await receiver.write(ubx(0x0402, [...ascii(`${markup}\u202e`)]));
    await shows(`${markup}\\u202e`);
    assertEquals(await texts("img"), []);
  });

  await t.step("over Web Serial, until the port is unplugged", async () => {
    await tab.evaluate(`baud.value = "9600", serial.click()`);
    await until(() => tab.evaluate("!!port.input"));
    const bytes = join(ascii("noise"), fixAt("30.0"));
    await tab.evaluate(
      `for (const byte of [${bytes}]) port.input.enqueue(Uint8Array.of(byte))`,
    );
    await shows("48.5000000");
    assertEquals([(await route()).length, await texts("#signals li")], [1, []]);
    await tab.evaluate(
      `port.input.error(new DOMException("The device has been lost.", "NetworkError"))`,
    );
    await shows("has been lost");
    assertEquals(await tab.evaluate("port.log"), ["open at 9600", "close"]);
  });

  await t.step("and from the server again, until that stops", async () => {
    await tab.evaluate("server.click()");
    await shows("48.1100000");
    server.child.kill();
    await shows("The server is gone");
    assertEquals(tab.errors, []);
  });
});

Deno.test(
  "web/server.ts serves only its three files, and only to its own page",
  BUNDLES,
  async () => {
    using dir = tempDir();
    await Deno.writeFile(`${dir.path}/log`, fixAt("06.0"));
    await using server = example(
      "web/server.ts",
      `${dir.path}/log`,
      "--port",
      "0",
    );
    const port = await portOf(server);
    const own = `${hostname}:${port}`;
    async function status(path: string, host = own, ...headers: string[]) {
      await using client = new TcpEndpoint({ remote: { hostname, port } });
      await client.write(
        [`GET ${path} HTTP/1.1`, `Host: ${host}`, ...headers, "", ""].join(
          "\r\n",
        ),
      );
      return Number((await client.readUntil("\r\n")).text().split(" ")[1]);
    }
    const socket = (origin: string, host = own) =>
      status(
        "/gnss",
        host,
        `Origin: ${origin}`,
        "Connection: Upgrade",
        "Upgrade: websocket",
        "Sec-WebSocket-Version: 13",
        `Sec-WebSocket-Key: ${btoa("sixteen letters.")}`,
      );

    for (const path of ["/", "/main.js", "/style.css"]) {
      assertEquals(await status(path), 200);
    }
    for (
      const path of [
        "/main.ts",
        "/server.ts",
        "/../../../deno.json",
        "/%2e%2e/site.ts",
      ]
    ) {
      assertEquals(await status(path), 404);
    }
    assertEquals(await status("/gnss"), 400);
    assertEquals(await status("/", `other.test:${port}`), 403);
    assertEquals(await socket(`http://${own}`), 101);
    assertEquals(
      await socket(`http://localhost:${port}`, `localhost:${port}`),
      101,
    );
    for (
      const origin of [
        "http://other.test",
        `http://${hostname}:1`,
        `https://${own}`,
        "null",
      ]
    ) {
      assertEquals(await socket(origin), 403);
    }
    assertEquals(
      await socket(`http://other.test:${port}`, `other.test:${port}`),
      403,
    );

    // The log has ended, and pages that leave make room for others.
    for (let page = 0; page < 70; page++) {
      await using client = new WebSocketEndpoint({ url: `ws://${own}/gnss` });
      assertEquals((await client.read())?.bytes, fixAt("06.0"));
    }
    const second = await example("web/server.ts", "--port", `${port}`).done;
    assertEquals([second.code, second.stderr], [
      1,
      `Port ${port} is in use (choose another with --port)\n`,
    ]);
  },
);

Deno.test("deno task web simulates a receiver", BUNDLES, async () => {
  const [, ...args] = config.tasks.web.split(" ");
  await using server = new Program(Deno.execPath(), [...args, "--port", "0"], {
    cwd: ROOT,
  });
  const url = `ws://${hostname}:${await portOf(server)}/gnss`;
  await using gnss = gnssChannel(new WebSocketEndpoint({ url }));
  const protocols = new Set();
  for await (const { protocol } of gnss) {
    if (protocols.add(protocol).size === 3) break;
  }
  assertEquals(protocols.size, 3);
  assertMatch(
    (await example("web/server.ts", "--help").done).stdout,
    /^Usage:/,
  );
});

Deno.test("Relay remembers 4 MiB, and drops a page that does not read", async () => {
  const page = (write: (bytes: Uint8Array) => void | Promise<void>) =>
    new StreamEndpoint({
      readable: new ReadableStream(),
      writable: new WritableStream({ write }),
    });
  const relay = new Relay();
  const stuck = page(() => new Promise(() => {}));
  relay.add(stuck);
  await stuck.open();
  for (let n = 0; n < 1100; n++) relay.send(new Uint8Array(8192).fill(n));
  await until(() => stuck.state === "closed");

  let [size, last] = [0, 0];
  const late = page((bytes) =>
    void ([size, last] = [size + bytes.length, bytes.at(-1)!])
  );
  relay.add(late);
  await late.open();
  await late.close();
  assertEquals([size, last], [4 * 2 ** 20 - 4 * 8192, 1099 % 256]);
});
