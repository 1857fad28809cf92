/** Shows that the tests that run beside this one do wait with `select`. */
import { assertEquals } from "@std/assert";
import { descriptorTargets } from "../_support.ts";
import { connect, script, test } from "../endpoints/serial/_support.ts";

const sets = () =>
  descriptorTargets().filter((target) => target.includes("eventpoll")).length;

test("An open port has no epoll set, here or in a child", async () => {
  const before = sets();
  await using _pty = await connect();
  assertEquals(sets(), before);
  const epoll = new URL("../../endpoints/os/linux/_epoll.ts", import.meta.url);
  const name = `console.log((await import("${epoll}")).Epoll.name)`;
  assertEquals(await script(name, ["-A"]), "Select");
});
