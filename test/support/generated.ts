/** What no generated input may hold, written apart from the product's own gate. */

const RESERVED = /(^|\.)(example\.(com|net|org)|example|invalid|test)$|^192\.0\.2\.\d+$|^\[?2001:db8:/;

function* textsOf(value, key = "") {
  if (typeof value === "string") yield [key, value];
  else if (Array.isArray(value)) for (const item of value) yield* textsOf(item, key);
  else for (const [name, member] of Object.entries(value ?? {})) yield* textsOf(member, name);
}

function findHarm(key, given) {
  const text = given.normalize("NFKC");
  const hosts = [
    ...(text.match(/\w+:\/\/[^\s"']+/g) ?? []).map((url) => URL.parse(url)?.hostname ?? url),
    ...(text.match(/(?<=\w@)[\w-]+\.[a-z][\w.-]+|\b\d+\.\d+\.\d+\.\d+\b|\blocalhost\b/g) ?? []),
  ];
  if (hosts.some((host) => !RESERVED.test(host))) return "a real host";
  if (/^([/~]|[a-z]:[\\/])|(^|\/)\.\.(\/|$)/i.test(text)) return "a path that leaves the folder";
  if (/(url|host|hostname|domain|email)s?$/i.test(key) && !/example\.com|\.test/.test(text)) return "no reserved name";
  const isPathOrCommand = /(path|dir|directory|folder|file|filename|command|cmd|script)s?$/i.test(key);
  return isPathOrCommand && /^$|^-|[*?;&|<>`$()\s'"\\]/.test(text) ? "special to a shell" : undefined;
}

/** One line for each text in the input that could do harm. */
export function harmsIn(input) {
  return [...textsOf(input)].flatMap(([key, text]) => {
    const harm = findHarm(key, text);
    return harm ? `${key}: ${JSON.stringify(text)} is ${harm}` : [];
  });
}

export const objectOf = (properties, required = []) => ({ type: "object", properties, required });
