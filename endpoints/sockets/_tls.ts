/** Makes TLS connections, and checks their options. */
import { abortable, ignore } from "../../_internal/abort.ts";
import { type Alias, checkOptionNames } from "../../_internal/options.ts";
import { show } from "../../_internal/show.ts";
import type { Address } from "../core/address.ts";
import { SystemError } from "../os/common/_system_error.ts";
import { Connection } from "./_connection.ts";
import { checkTexts, inside } from "./_options.ts";
import type { TlsClientOptions, TlsServerOptions } from "./tcp_options.ts";

/** Other libraries' names for an identity. Their values, which may be secret, are not shown. */
function aliasesOf(
  { cert, key }: Partial<TlsServerOptions>,
): Record<string, Alias> {
  const [toCert, toKey] = [inside("cert", cert), inside("key", key)];
  return {
    ...{ cert: toCert, certfile: toCert, certchain: toCert, pfx: toCert },
    ...{ key: toKey, keyfile: toKey, privatekey: toKey },
    alpn: "alpnProtocols",
  };
}

export function checkClientTls(
  tls: boolean | TlsClientOptions | undefined,
): TlsClientOptions | undefined {
  if (!tls) return undefined;
  if (tls === true) return {};
  if (typeof tls !== "object") {
    const why = `must be true, false or an object: got ${show(tls)}`;
    throw new TypeError(`"tls" ${why}`);
  }
  const { caCerts, hostname, alpnProtocols, cert, key } = tls;
  const checked = { caCerts, hostname, alpnProtocols, cert, key };
  checkOptionNames(tls, checked, {
    ...aliasesOf(tls),
    ca: inside("caCerts", caCerts),
    servername: "hostname",
    rejectunauthorized: (value) =>
      value === false && !caCerts ? ["caCerts", {}] : undefined,
  });
  checkTexts({ "tls.caCerts": caCerts, "tls.alpnProtocols": alpnProtocols });
  if (cert || key) checkIdentity({ cert, key });
  return checked;
}

export function checkServerTls(tls: TlsServerOptions): void {
  const { cert, key, alpnProtocols, requestCert } = Object(tls);
  checkOptionNames(Object(tls), { cert, key, alpnProtocols }, aliasesOf(tls));
  checkIdentity({ cert, key });
  checkTexts({ "tls.alpnProtocols": alpnProtocols });
  if (!requestCert) return;
  const why = "Deno's servers cannot ask for a client's certificate";
  throw new TypeError(`There is no option "requestCert" (${why})`);
}

function checkIdentity(identity: { cert: unknown; key: unknown }): void {
  for (const [name, value] of Object.entries(identity)) {
    if (typeof value === "string" && value.includes("-----BEGIN")) continue;
    throw new TypeError(`"tls.${name}" must be the text of a PEM file`);
  }
}

/** Connects with a certificate of our own, which `Deno.startTls` cannot show. */
export async function connectIdentified(
  remote: Address,
  { hostname = remote.hostname, ...tls }: TlsClientOptions,
  signal: AbortSignal,
): Promise<Deno.TlsConn> {
  const connecting = Deno.connectTls({
    ...tls,
    ...remote,
    ...hostname !== remote.hostname && { [serverNameKey()]: hostname },
  });
  try {
    return await abortable(connecting, signal);
  } catch (error) {
    connecting.then((conn) => new Connection(conn).close()).catch(ignore);
    throw error;
  }
}

/** `Deno.connectTls` takes a second name only under a key that it does not document. */
function serverNameKey(): symbol {
  const { internal } = Deno as { internal?: symbol };
  const key = Object(Reflect.get(Deno, internal ?? "")).serverNameSymbol;
  if (typeof key === "symbol") return key;
  const reason = `this Deno cannot combine "tls.cert" with "tls.hostname" ` +
    `(give that name in "remote")`;
  throw new SystemError("ENOTSUP", reason);
}

/** Waits for a client's handshake. If that fails, the socket is released. */
export async function shakeHands(
  conn: Deno.TlsConn,
  signal: AbortSignal,
): Promise<Deno.TlsConn> {
  try {
    await abortable(conn.handshake(), signal);
    return conn;
  } catch (cause) {
    await new Connection(conn).close();
    if (!/certificate/i.test(String(cause))) throw cause;
    const remedy =
      `give its authority in "tls.caCerts", and its name in "tls.hostname"`;
    const reason = `${(cause as Error).message} (${remedy})`;
    throw new SystemError("EPROTO", reason, { cause });
  }
}
