/** What a server asks for when it refuses a request: the WWW-Authenticate header (RFC 9110, section 11.6.1). */

/** All that `login` needs from a refusal. */
export interface Challenge {
  /** Of the server's protected resource metadata. */
  metadataUrl?: string;
  scope?: string;
  error?: string;
  description?: string;
}

/** AWS API Gateway and Lambda rename the header. */
const HEADER_NAMES = ["www-authenticate", "x-amzn-remapped-www-authenticate"];

/** A parameter, or a word alone, which is a scheme. Separators are skipped, since many servers leave out the commas. */
const PART = /([^\s,;="]+)(?:\s*=\s*(?:"((?:[^"\\]|\\.)*)"?|'([^']*)'|((?![\w-]+=["'])[^\s,]*)))?/g;

type Parameters = Map<string, string>;

/** The parameters of each scheme, all in lower case. Those before any scheme are under "". */
function parseSchemes(header: string): Map<string, Parameters> {
  let current: Parameters = new Map();
  const schemes = new Map([["", current]]);
  for (const [, word = "", quoted, singleQuoted, bare] of header.matchAll(PART)) {
    const name = word.toLowerCase();
    const value = quoted?.replace(/\\(.)/g, "$1") ?? singleQuoted ?? bare?.replace(/;$/, "");
    if (value === undefined && /^[a-z][\w-]*$/.test(name)) {
      current = schemes.get(name) ?? new Map();
      schemes.set(name, current);
    } else if (value?.trim() && !current.has(name)) current.set(name, value.trim());
  }
  return schemes;
}

/** Several challenges may share the header, as in `Basic realm="x", Bearer scope="y"`. Bearer's values come first. */
export function readChallenge(response: { headers: Headers }, server: URL): Challenge {
  const schemes = parseSchemes(HEADER_NAMES.flatMap((name) => response.headers.get(name) ?? []).join(", "));
  const ranked = [schemes.get("bearer"), ...schemes.values()];
  const find = (name: string): string | undefined => ranked.find((parameters) => parameters?.has(name))?.get(name);
  const address = find("resource_metadata");
  return {
    metadataUrl: address && URL.parse(address, server.origin)?.href,
    scope: find("scope"),
    error: find("error"),
    description: find("error_description"),
  };
}

/** The scopes of all the lists, each once. */
export function joinScopes(...lists: (string | undefined)[]): string | undefined {
  return [...new Set(lists.join(" ").split(/\s+/))].filter(Boolean).join(" ") || undefined;
}
