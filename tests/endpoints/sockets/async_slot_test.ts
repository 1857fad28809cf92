import { assertEquals } from "@std/assert";
import { TcpEndpoint, TcpServer } from "@patchbay/core/endpoints";

Deno.test("SocketServer.onError gets the rejection of an async onConnection slot", async () => {
  await using server = new TcpServer({
    local: { hostname: "127.0.0.1", port: 0 },
  });
  const failed = Promise.withResolvers<Error>();
  server.onError.connect(failed.resolve);
  server.onConnection.connect(async (socket) => {
    await socket.close();
    throw new Error("a bad client");
  });
  await server.start();
  await using client = new TcpEndpoint({ remote: server.localAddress! });
  await client.open();
  assertEquals((await failed.promise).message, "a bad client");
});
