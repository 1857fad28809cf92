import { Tunnel } from "@patchbay/core/signals";

/** Both ends of a tunnel on one channel, with `handlers` at the far one. */
export function ends<Handlers extends object>(handlers: Handlers) {
  const { port1, port2 } = new MessageChannel();
  const near = new Tunnel<Handlers>(port1, { syncTimeout: 60_000 });
  const far = new Tunnel(port2, { handlers });
  const close = () => [near, far, port1, port2].forEach((it) => it.close());
  return { near, far, port1, port2, [Symbol.dispose]: close };
}

/** A worker that serves the handlers in `source`, the text of an object. */
export function serve<Handlers>(source: string) {
  const module = JSON.stringify(import.meta.resolve("@patchbay/core/signals"));
  const code = `import { Mutex, Tunnel } from ${module};
    new Tunnel(self, { handlers: ${source} });`;
  const url = `data:text/javascript,${encodeURIComponent(code)}`;
  const worker = new Worker(url, { type: "module" });
  const tunnel = new Tunnel<Handlers>(worker, { syncTimeout: 60_000 });
  return { worker, tunnel, [Symbol.dispose]: () => worker.terminate() };
}
