/** HTTP headers, as a user or a server writes them. No error quotes one, since it may hold a secret. */
import { ToolpaneError } from "./errors.ts";
import { MAX_DELAY_MS } from "./limits.ts";
import { learnHeaders } from "./secrets.ts";

/** RFC 9110, section 5.6.2. */
export const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;
const HEADER_VALUE = /^[\t\x20-\x7e\xa0-\xff]*$/;

/** The same headers by lower-case name, once they are known to be valid. Their secrets are learnt. */
export function checkHeaders(
  given: Readonly<Record<string, string>>,
  code: "usage" | "bad_config" = "usage",
): Record<string, string> {
  const entries = Object.entries(given).map(([name, value]) => [name, String(value).trim()] as const);
  for (const [name, value] of entries) {
    if (HEADER_NAME.test(name) && HEADER_VALUE.test(value)) continue;
    // A mistyped name may hold the value.
    const which = HEADER_NAME.test(name) ? `The value of the header ${name}` : "The name of a header";
    throw new ToolpaneError(code, `${which} has a character that HTTP does not allow.`);
  }
  const headers = Object.fromEntries(entries.map(([name, value]) => [name.toLowerCase(), value]));
  learnHeaders(headers);
  return headers;
}

/** Reads the `Name: value` entries of a flag. */
export function parseHeaders(entries: readonly string[], flag: string): Record<string, string> {
  const pairs = entries.map((entry, index) => {
    const [, name = "", value = ""] = /^\s*([^:]*?)\s*:[ \t]*(.*)$/s.exec(entry) ?? [];
    if (HEADER_NAME.test(name) && HEADER_VALUE.test(value)) return [name, value];
    const which = entries.length > 1 ? `${flag} number ${index + 1}` : flag;
    throw new ToolpaneError("usage", `${which} is not written as 'Name: value', in Latin letters on one line.`);
  });
  return checkHeaders(Object.fromEntries(pairs));
}

/** A response's `Retry-After` in milliseconds. It is written as seconds or as a date (RFC 9110, section 10.2.3). */
export function retryAfterOf(headers: Headers): number | undefined {
  const value = headers.get("retry-after")?.trim() ?? "";
  const untilDate = /[a-z]/i.test(value) ? Date.parse(value) - Date.now() : Number.NaN;
  const ms = /^\d+(\.\d+)?$/.test(value) ? Number(value) * 1000 : untilDate;
  return Number.isNaN(ms) ? undefined : Math.min(Math.max(ms, 0), MAX_DELAY_MS);
}
