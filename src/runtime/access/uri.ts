/**
 * One resource has many spellings, and we cannot know which of them a server takes for the same. So the rules are asked once
 * for each way of reading a URI, with their patterns read the same way, and must allow it in all.
 */
import { type ReadUri, toMatcher } from "./read.ts";

/** As it is written; as a URL parser reads it; and as a server would that decodes it and takes it for a file's path. */
export const URI_READINGS = ["written", "url", "path"] as const;

type UriReading = ReadUri["reading"];

/** Layers of percent-encoding that are taken off. */
const MAX_DECODINGS = 4;

/** Unlike `decodeURIComponent`, one bad escape does not protect the others. */
function decode(text: string, times = MAX_DECODINGS): string {
  const decoded = text.replace(/(?:%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll("%", ""), "hex").toString());
  return decoded === text || times === 1 ? decoded : decode(decoded, times - 1);
}

function withoutDotSegments(segments: string[]): string[] {
  const kept: string[] = [];
  for (const segment of segments) {
    const dots = segment.replaceAll("%2e", ".");
    if (dots === "..") kept.pop();
    else if (dots !== "." && dots !== "") kept.push(segment);
  }
  return kept;
}

function plainHost(scheme: string, authority: string): string {
  const host = authority.slice(authority.lastIndexOf("@") + 1).replace(/\.?(?::0*(?:80|443)?)?$/, "");
  return scheme === "file:" && host === "localhost" ? "" : host;
}

/** Text that is equal for all the spellings of one reading. It also takes a pattern, which no URL parser would. */
function normalize(text: string, reading: UriReading): { path: string; query: string } {
  const clean = text.replace(/[\t\n\r]/g, "").replace(/^[\0- ]+|(?<![\0- ])[\0- ]+$/g, "");
  const end = clean.search(/[?#]|$/);
  const fold = (part: string): string =>
    (reading === "path" ? decode(part).normalize() : part).toLowerCase().replaceAll("\\", "/");
  const [, scheme = "", authority = "", rest = ""] =
    /^([^:/]*:)?(?:\/\/([^/]*))?(.*)$/s.exec(fold(clean.slice(0, end))) ?? [];
  const host = plainHost(scheme, authority);
  const segments =
    reading === "path"
      ? withoutDotSegments([host, ...rest.split("/")])
      : [host, ...withoutDotSegments(rest.split("/"))].filter(Boolean);
  return { path: scheme + segments.join("/"), query: fold(clean.slice(end)) };
}

export function readUri(uri: string, reading: UriReading): ReadUri {
  return reading === "written" ? { reading, path: uri, query: "" } : { reading, ...normalize(uri, reading) };
}

/** A query or a fragment counts only for a pattern that has one, since a server may ignore it. */
export function toUriMatcher(pattern: string): (uri: ReadUri) => boolean {
  const toTest = (reading: UriReading): ((uri: ReadUri) => boolean) => {
    const own = readUri(pattern, reading);
    const matches = toMatcher(own.path + own.query);
    return ({ path, query }) => {
      const tail = own.query ? query : "";
      return matches(path + tail) || (reading !== "written" && matches(`${path}/${tail}`));
    };
  };
  const tests = { written: toTest("written"), url: toTest("url"), path: toTest("path") };
  return (uri) => tests[uri.reading](uri);
}

/** A template as the rules see it: with the given values in place, and `{name}` for the others. */
export function fillTemplate(template: string, values: ReadonlyMap<string, unknown> = new Map()): string {
  return template.replace(/\{([+#./;?&]?)([^{}]*)\}/g, (_all, operator: string, names: string) => {
    if (/[#;?&]/.test(operator)) return "";
    const lead = operator === "+" ? "" : operator;
    const parts = names.split(",").map((name) => String(values.get(name.replace(/\*$|:\d+$/, "")) ?? `{${name}}`));
    return lead + parts.join(lead || ",");
  });
}
