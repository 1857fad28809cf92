import { ignore } from "../../_internal/abort.ts";
import { allowed } from "./_runtime.ts";

/**
 * Listens on a new socket file. When a listener closes, Deno removes whatever
 * has that name by then, so this one's `close()` first sets a stranger aside.
 */
export function listenOnFile(path: string): Deno.Listener {
  const listener = Deno.listen({ transport: "unix", path });
  const ours = identify(path);
  const [accept, close] = [listener.accept, listener.close];
  let accepting: Promise<unknown> | undefined;
  let giveUp: (reason: Error) => void = ignore;
  return Object.assign(listener, {
    accept(): Promise<Deno.UnixConn> {
      return new Promise((resolve, reject) => {
        giveUp = reject;
        accepting = accept.call(listener).then(resolve, reject);
      });
    },
    async close(): Promise<void> {
      if ((identify(path) ?? ours) === ours) {
        remove(path);
        return close.call(listener);
      }
      const aside = `${path}.${crypto.randomUUID().slice(0, 8)}`;
      if (!move(path, aside)) {
        // Nobody can reach it any more, so left open it costs one descriptor.
        listener.unref();
        return giveUp(new Error("The listener is closed"));
      }
      close.call(listener);
      // The listener goes, and with it the name, when a pending accept rejects.
      await accepting;
      move(aside, path);
    },
  });
}

/** A bound socket holds on to its inode, so no other file gets that number. */
function identify(path: string): string | undefined {
  try {
    const { dev, ino } = Deno.lstatSync(path);
    return `${dev} ${ino}`;
  } catch {
    return undefined;
  }
}

/** Older releases of Deno leave the file behind. */
function remove(path: string): void {
  try {
    Deno.removeSync(path);
  } catch {
    // It is gone already, or was never a file.
  }
}

function move(from: string, to: string): boolean {
  const may = (name: "read" | "write"): boolean => allowed({ name, path: to });
  try {
    if (!may("read") || !may("write")) return false;
    Deno.renameSync(from, to);
    return true;
  } catch {
    return false;
  }
}
