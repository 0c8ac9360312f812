/** Finds places in JSON text that is known to parse. A full syntax tree would take longer than the check itself. */

const STRING_OR_COMMENT = String.raw`"[^"\\]*(?:\\.[^"\\]*)*"|//[^\r\n]*[\r\n]?|/\*[^]*?\*/`;
const ANY_TOKEN = new RegExp(String.raw`${STRING_OR_COMMENT}|[[\]{}]|[^\s,:"/[\]{}]+`, "g");
const BRACKET_OR_SKIPPED = new RegExp(String.raw`${STRING_OR_COMMENT}|[[\]{}]`, "g");

/** Where a member starts (its key, in an object), and where its value does. */
interface Member {
  start: number;
  value: number;
}

function nextToken(text: string, from: number): RegExpExecArray | null {
  ANY_TOKEN.lastIndex = from;
  let token = ANY_TOKEN.exec(text);
  while (token?.[0].startsWith("/")) token = ANY_TOKEN.exec(text);
  return token;
}

function endOfValue(text: string, { 0: token, index }: RegExpExecArray): number {
  if (token !== "{" && token !== "[") return index + token.length;
  BRACKET_OR_SKIPPED.lastIndex = index;
  let depth = 0;
  while (BRACKET_OR_SKIPPED.test(text)) {
    const end = BRACKET_OR_SKIPPED.lastIndex;
    const last = text[end - 1];
    // A line comment may end in a bracket too, but it takes its line break with it.
    if (last === "{" || last === "[") depth++;
    else if ((last === "}" || last === "]") && --depth === 0) return end;
  }
  return text.length;
}

function readMembers(text: string, open: number): Map<string, Member> {
  const members = new Map<string, Member>();
  const isObject = text[open] === "{";
  if (!isObject && text[open] !== "[") return members;
  let first = nextToken(text, open + 1);
  while (first && first[0] !== "}" && first[0] !== "]") {
    const value = isObject ? nextToken(text, first.index + first[0].length) : first;
    if (!value) break;
    members.set(isObject ? JSON.parse(first[0]) : String(members.size), { start: first.index, value: value.index });
    first = nextToken(text, endOfValue(text, value));
  }
  return members;
}

/** Follows keys and indexes as far as they lead. It gives the offset reached, and how many of them it followed. */
export function createOffsetFinder(text: string): (path: readonly string[]) => { offset: number; depth: number } {
  const root = nextToken(text, 0)?.index ?? 0;
  const known = new Map<number, Map<string, Member>>();
  return (path) => {
    let member: Member = { start: root, value: root };
    let depth = 0;
    for (const segment of path) {
      if (!known.has(member.value)) known.set(member.value, readMembers(text, member.value));
      const child = known.get(member.value)?.get(segment);
      if (!child) break;
      member = child;
      depth++;
    }
    return { offset: member.start, depth };
  };
}
