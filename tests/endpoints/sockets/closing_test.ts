/** What becomes of sent data when a socket closes. The kinds run side by side. */
import { assert, assertEquals, assertLess, assertRejects } from "@std/assert";
import {
  type Endpoint,
  EndpointError,
  FramedEndpoint,
  framing,
} from "@patchbay/core/endpoints";
import { runScript } from "../../_support.ts";
import {
  assertFails,
  NOT_LINUX,
  pattern,
  readBytes,
  readText,
  tcpPair,
  turns,
} from "../_support.ts";
import { connected, delay, KINDS, NO_FFI } from "./_support.ts";

const TCP_KINDS = KINDS.filter((kind) => !kind.startsWith("unix"));
const MEGABYTE = pattern(1_000_000);

async function each(kinds: string[], body: (kind: string) => Promise<unknown>) {
  await Promise.all(kinds.map((kind) =>
    body(kind).catch((cause) => {
      throw new Error(`On ${kind}: ${cause}`, { cause });
    })
  ));
  await turns();
}

/** Reads `rate` bytes a millisecond, and sends a byte each `gap` ms. Counts them. */
async function readSlowly(peer: Endpoint, rate: number, gap: number) {
  const talk = setInterval(() => peer.write(".").catch(() => {}), gap);
  const start = Date.now();
  let size = 0;
  try {
    for (let data; (data = await peer.read({ maxBytes: 16384 }));) {
      size += data.size;
      const early = size / rate - (Date.now() - start);
      if (early > 0) await delay(early);
    }
  } finally {
    clearInterval(talk);
    await peer.close({ force: true });
  }
  return size;
}

for (const permissions of ["inherit", NO_FFI] as const) {
  const rights = permissions === NO_FFI ? "without FFI" : "with FFI";
  Deno.test(`close() loses nothing and is prompt, ${rights}`, {
    permissions,
    ignore: NOT_LINUX,
  }, async () => {
    const talkative = each(TCP_KINDS, async (kind) => {
      await using t = await connected(kind);
      const size = readSlowly(t.peer, 1200, 350);
      await t.subject.write(MEGABYTE);
      await t.subject.close();
      assertEquals(await size, MEGABYTE.length);
    });
    const silent = each(KINDS, async (kind) => {
      await using t = await connected(kind);
      await t.peer.write("a greeting that is never read");
      const all = readBytes(t.peer);
      await t.subject.write(MEGABYTE);
      const start = Date.now();
      await t.subject.close({ timeout: 60_000 });
      assertLess(Date.now() - start, 10_000);
      assertEquals((await all).length, MEGABYTE.length);
    });
    const late = each(TCP_KINDS, async (kind) => {
      await using t = await connected(kind);
      await t.subject.write(MEGABYTE.subarray(500_000));
      await t.subject.close({ timeout: 1000 });
      await t.peer.write("this must not reset the connection");
      assertEquals((await readBytes(t.peer)).length, 500_000);
    });
    const deaf = each(TCP_KINDS, async (kind) => {
      await using t = await connected(kind);
      await t.subject.write(MEGABYTE.subarray(500_000));
      const talk = setInterval(() => t.peer.write(".").catch(() => {}), 10);
      const error = await assertFails(
        t.subject.close({ timeout: 1600 }).finally(() => clearInterval(talk)),
        "ETIMEDOUT",
        `raise close()'s "timeout"`,
      );
      assertEquals(
        error.message.includes("--allow-ffi"),
        permissions === NO_FFI,
      );
    });
    // A TLS peer says goodbye first, and is believed.
    const telling = KINDS.filter((kind) => kind !== "tls");
    const reset = each(telling, async (kind) => {
      await using t = await connected(kind);
      await t.subject.write(
        kind.startsWith("unix") ? "unread" : MEGABYTE.subarray(500_000),
      );
      const closed = assertRejects(() => t.subject.close(), EndpointError);
      await t.peer.close({ force: true });
      const { operation, code } = await closed;
      assert(operation === "close" && /^(ECONNRESET|EPIPE)$/.test(code), code);
    });
    await Promise.all([talkative, silent, late, deaf, reset]);
  });
}

Deno.test(
  "close() with only --allow-net outlasts a slow peer, though the program then exits",
  {
    ignore: NOT_LINUX,
  },
  async () => {
    await using pair = await tcpPair();
    const child = runScript(
      `import { TcpEndpoint } from "@patchbay/core/endpoints";
    const tcp = new TcpEndpoint({ remote: ${
        JSON.stringify(pair.server.localAddress)
      } });
    await tcp.write(new Uint8Array(1e6));
    await tcp.close();
    Deno.exit();`,
      "--allow-net",
    );
    assertEquals(await readSlowly(await pair.server.accept(), 800, 400), 1e6);
    assertEquals(await child, { code: 0, stdout: "", stderr: "" });
  },
);

Deno.test(
  "close() sees a slow peer's progress in the kernel, under a framing too",
  {
    ignore: NOT_LINUX,
  },
  async () => {
    await each(["plain", "framed"], async (kind) => {
      await using t = await connected("tcp");
      const subject = kind === "plain"
        ? t.subject
        : new FramedEndpoint(t.subject, framing.fixedLength(1e6));
      for (let i = 0; i < 8; i++) subject.write(MEGABYTE).catch(() => {});
      const closed = subject.close({ timeout: 700 });
      // This frees too little of the send buffer for the socket to take more.
      let size = 0;
      for (let i = 0; i < 10; i++) {
        size += (await t.peer.readExactly(100_000)).size;
        await delay(80);
      }
      size += (await readBytes(t.peer)).length;
      await Promise.all([closed, t.peer.close()]);
      assertEquals(size, 8e6);
    });
  },
);

Deno.test(
  "close() does not reset a peer that has taken all, but still reads it",
  {
    ignore: NOT_LINUX,
  },
  async () => {
    await using t = await connected("tcp");
    await t.subject.write(MEGABYTE.subarray(0, 50_000));
    const closed = t.subject.close();
    for (const ms of [350, 20, 20]) {
      await delay(ms);
      await t.peer.write(".");
    }
    assertEquals((await readBytes(t.peer)).length, 50_000);
    await Promise.all([closed, t.peer.close()]);
  },
);

Deno.test("a framing's close() gives its timeout to the socket", {
  ignore: NOT_LINUX,
}, async () => {
  await using t = await connected("tcp");
  const framed = new FramedEndpoint(t.subject, framing.fixedLength(500_000));
  await framed.write(MEGABYTE.subarray(500_000));
  const start = Date.now();
  await framed.close({ timeout: 50 });
  assertLess(Date.now() - start, 5000);
});

Deno.test("close() keeps quiet about a reset that destroyed nothing", async () => {
  await each(KINDS, async (kind) => {
    await using t = await connected(kind);
    await t.subject.write("question, and a rest that the peer ignores");
    await t.peer.write("answer");
    await t.subject.read();
    await Promise.all([t.subject.close(), t.peer.close({ force: true })]);
  });
});

Deno.test("a peer's last words are read after a write has failed", async () => {
  await each(KINDS, async (kind) => {
    await using t = await connected(kind);
    await t.peer.write("ERR quota exceeded");
    await t.peer.close({ force: true });
    await assertRejects(async () => {
      while (true) await t.subject.write(MEGABYTE);
    }, EndpointError);
    assertEquals(await readText(t.subject, 18), "ERR quota exceeded");
    await assertRejects(() => t.subject.read(), EndpointError);
  });
});

Deno.test("a forced close with a pending read ends, and tells the peer", async () => {
  await each(KINDS, async (kind) => {
    await using t = await connected(kind);
    const read = assertFails(t.subject.read(), "EBADF");
    await delay(1);
    await Promise.all([read, t.subject.close({ force: true })]);
    assertEquals(await t.peer.read().catch(() => null), null);
  });
});
