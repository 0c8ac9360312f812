/** Cookies (RFC 6265), as a load balancer or a gateway sets them. They stay in memory, and go back only to their own origin. */

import { MAX_COOKIE_LENGTH, MAX_COOKIES } from "../core/limits.ts";
import { learnCookie } from "../core/secrets.ts";
import { setRecent } from "../schema/collections.ts";
import { isThisMachine } from "./proxy.ts";

const HAS_PATH = /;\s*path\s*=\s*\//i;
const HEADER_TEXT = /^[\x20-\x7e\x80-\xff]*$/;

interface Cookie {
  origin: string;
  path: string;
  name: string;
  value: string;
  expiresAt: number;
}

export interface CookieJar {
  store(url: URL, setCookies: readonly string[]): void;
  /** The Cookie header for a request. The user's `own` comes first, and wins over a cookie of the same name. */
  headerFor(url: URL, own: string | null): string | null;
}

function parseCookie(url: URL, text: string): Cookie | undefined {
  let parsed: Bun.Cookie;
  try {
    parsed = Bun.Cookie.parse(text);
  } catch {
    return undefined;
  }
  const { name, value, maxAge, expires, secure } = parsed;
  if (name.length + value.length > MAX_COOKIE_LENGTH || !HEADER_TEXT.test(value)) return undefined;
  // Browsers too count this machine as secure.
  if (secure && url.protocol !== "https:" && !isThisMachine(url)) return undefined;
  const path = HAS_PATH.test(text) ? parsed.path : url.pathname.replace(/\/[^/]*$/, "") || "/";
  const expiresAt = maxAge === undefined ? (expires?.getTime() ?? Infinity) : Date.now() + maxAge * 1000;
  return { origin: url.origin, path, name, value, expiresAt };
}

function isFor({ origin, pathname }: URL, cookie: Cookie): boolean {
  const isWithin = pathname === cookie.path || pathname.startsWith(cookie.path.replace(/\/?$/, "/"));
  return origin === cookie.origin && isWithin && cookie.expiresAt > Date.now();
}

export function createCookieJar(): CookieJar {
  /** The one that was set longest ago comes first. */
  const cookies = new Map<string, Cookie>();
  return {
    store(url, setCookies) {
      for (const cookie of setCookies.flatMap((text) => parseCookie(url, text) ?? [])) {
        const key = `${cookie.origin};${cookie.path};${cookie.name}`;
        cookies.delete(key);
        if (cookie.expiresAt <= Date.now()) continue;
        learnCookie(key, cookie.name, cookie.value);
        setRecent(cookies, key, cookie, MAX_COOKIES);
      }
    },
    headerFor(url, own) {
      if (cookies.size === 0) return own;
      const given = own?.split(";").flatMap((pair) => pair.trim() || []) ?? [];
      const taken = new Set(given.map((pair) => pair.split("=")[0]?.trim()));
      const kept = [...cookies.values()]
        .filter((cookie) => isFor(url, cookie) && !taken.has(cookie.name))
        .sort((a, b) => b.path.length - a.path.length);
      return kept.length === 0 ? own : [...given, ...kept.map(({ name, value }) => `${name}=${value}`)].join("; ");
    },
  };
}
