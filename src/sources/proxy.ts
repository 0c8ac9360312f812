/** Which proxy a request takes. We choose it, and not Bun, so that loopback goes direct and an error can name the proxy. */
import { ToolpaneError } from "../core/errors.ts";
import { learnSecret, learnWords } from "../core/secrets.ts";
import { decodePercents } from "../core/text.ts";

/** As `URL` writes a host. To a proxy, each of these would mean the proxy's own machine. */
const THIS_MACHINE = /^(?:(?:.+\.)?localhost\.?|127(?:\.\d+){3}|0\.0\.0\.0|\[::1?\]|\[::ffff:7f[\da-f]{2}:[\da-f]+\])$/;

/** It names no host, since a webhook's may be a secret. */
export const GO_DIRECT = "add the server's host to NO_PROXY to go direct.";

type Environment = Readonly<Record<string, string | undefined>>;

export interface ProxyServer {
  /** With its user and password. */
  url: URL;
  /** The variable that names it. */
  variable: string;
}

export function isThisMachine({ hostname }: URL): boolean {
  return THIS_MACHINE.test(hostname);
}

/** The lower-case name wins, as in curl. Some CI systems write an unset variable as two quotes. */
function readVariable(name: string, env: Environment): { variable: string; value: string } | undefined {
  // Windows gives a variable under any spelling, and the usual one is what a message should name.
  return (env[name] === env[name.toLowerCase()] ? [name] : [name.toLowerCase(), name])
    .map((variable) => ({ variable, value: env[variable]?.trim() ?? "" }))
    .find(({ value }) => !/^(""|''|)$/.test(value));
}

function isInRange(address: string, range: string): boolean {
  const { BlockList, isIP } = process.getBuiltinModule("node:net");
  const [base = "", bits] = range.replace(/[[\]]/g, "").split("/");
  const version = isIP(address);
  if (version === 0 || isIP(base) !== version || !/^\d+$/.test(bits ?? "")) return false;
  if (Number(bits) > (version === 4 ? 32 : 128)) return false;
  const family = version === 4 ? "ipv4" : "ipv6";
  const list = new BlockList();
  list.addSubnet(base, Number(bits), family);
  return list.check(address, family);
}

/** One entry of NO_PROXY: `*`, a range of addresses, or a host with its subdomains and perhaps a port. */
function isCoveredBy(url: URL, entry: string): boolean {
  if (entry === "*") return true;
  if (entry.includes("/")) return isInRange(url.hostname.replace(/[[\]]/g, ""), entry);
  const isBareIpv6 = /^[^[]*:.*:/.test(entry);
  const [, name, port] = /^(?:\*?\.)?(.*?)\.?(?::(\d+))?$/.exec(isBareIpv6 ? `[${entry}]` : entry) ?? [];
  if (port !== undefined && port !== (url.port || (url.protocol === "https:" ? "443" : "80"))) return false;
  const wanted = URL.parse(`http://${name}`)?.hostname;
  return wanted !== undefined && `.${url.hostname.replace(/\.$/, "")}`.endsWith(`.${wanted}`);
}

/** Nothing for a request that goes direct. It throws for a proxy that cannot be used, since going direct may be forbidden. */
export function findProxy(target: URL, env: Environment = process.env): ProxyServer | undefined {
  // Node's `fetch` takes no proxy from us. It has its own setting, NODE_USE_ENV_PROXY.
  if (isThisMachine(target) || !process.versions.bun) return undefined;
  const own = readVariable(target.protocol === "https:" ? "HTTPS_PROXY" : "HTTP_PROXY", env);
  const { variable, value } = own ?? readVariable("ALL_PROXY", env) ?? {};
  if (variable === undefined || value === undefined) return undefined;
  const exceptions = readVariable("NO_PROXY", env)?.value.split(/[\s,]+/) ?? [];
  if (exceptions.some((entry) => isCoveredBy(target, entry))) return undefined;
  const text = value.includes("://") ? value : `http://${value}`;
  learnWords([text]);
  const url = URL.parse(text);
  if (url?.protocol === "http:" || url?.protocol === "https:") {
    if (url.password) learnSecret(decodePercents(`${url.username}:${url.password}`));
    return { url, variable };
  }
  // ALL_PROXY often names a SOCKS proxy, for the programs that can use one.
  if (!own && url) return undefined;
  const message = `${variable} is not the URL of an http or https proxy. Write it as http://HOST:PORT, or ${GO_DIRECT}`;
  throw new ToolpaneError("source_failed", message, { cause: { neverSent: true } });
}

/** Without its user and password. */
export function labelOfProxy({ url, variable }: ProxyServer): string {
  return `the proxy ${url.origin} (${variable})`;
}

/** For the end of a message: a space and a sentence, or nothing. */
export function describeProxy(proxy: ProxyServer | undefined): string {
  return proxy ? ` The request went through ${labelOfProxy(proxy)}; ${GO_DIRECT}` : "";
}

/** The `proxy` of `fetch`, which leaves Bun no choice of its own. */
export function toFetchOption(proxy: ProxyServer | undefined): Bun.FetchProxyOption {
  return proxy ? { url: proxy.url, respectNoProxy: false } : false;
}
