/** A tab of headless Chromium, driven by its DevTools protocol on a `Channel`. */
import {
  Channel,
  textCodec,
  WebSocketEndpoint,
} from "@patchbay/core/endpoints";
import { tempDir } from "../_support.ts";
import { chromium } from "../install/_browser.ts";

export async function openTab() {
  await using stack = new AsyncDisposableStack();
  const profile = stack.use(tempDir());
  const browser = stack.use(
    chromium(profile.path, "--remote-debugging-port=0", "about:blank"),
  );
  const [url] = await browser.printed(/ws:\/\/127\S+(?=\n)/);
  const text = textCodec();
  const devtools = stack.use(
    new Channel(new WebSocketEndpoint({ url, text: true }), {
      decode: (bytes) => JSON.parse(text.decode(bytes)),
      encode: (command: object) => text.encode(JSON.stringify(command)),
    }, { timeout: 60_000 }),
  );

  let count = 0;
  const call = async (method: string, params = {}, sessionId?: string) => {
    const id = ++count;
    const { result, error } = await devtools.request({
      id,
      method,
      params,
      sessionId,
    }, {
      match: (reply) => reply.id === id,
    });
    if (error) throw new Error(`${method}: ${error.message}`);
    return result;
  };
  // Killed, its other processes would go on writing to the profile.
  stack.defer(async () => {
    await call("Browser.close").catch(() => {});
    await browser.done;
  });
  const { targetId } = await call("Target.createTarget", {
    url: "about:blank",
  });
  const { sessionId } = await call("Target.attachToTarget", {
    targetId,
    flatten: true,
  });
  const send = (method: string, params?: object) =>
    call(method, params, sessionId);

  /** What the page has thrown and not caught. */
  const errors: string[] = [];
  devtools.onMessage.connect(({ method, params }) => {
    if (method === "Runtime.exceptionThrown") {
      errors.push(JSON.stringify(params));
    }
  });
  await send("Runtime.enable");
  await send("Page.enable");

  async function evaluate(expression: string) {
    const { result, exceptionDetails } = await send("Runtime.evaluate", {
      expression,
      awaitPromise: true,
      returnByValue: true,
    });
    if (exceptionDetails) throw new Error(result.description);
    return result.value;
  }
  return Object.assign(stack.move(), { send, evaluate, errors });
}
