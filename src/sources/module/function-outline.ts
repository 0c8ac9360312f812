/** Reads what a function returns from its source, without calling it. */

/** A comment, a string, or a regular expression, which starts only where an operand can. */
const LITERAL =
  /\/\/.*|\/\*[\s\S]*?\*\/|"(?:\\[\s\S]|[^"\\])*"|'(?:\\[\s\S]|[^'\\])*'|(?<=(?:[(,=:[!&|?{};>]|\breturn)\s*)\/(?:\\.|\[(?:\\.|[^\]\\\n])*\]|[^/\\\n[])+\//y;

/** The text of a template up to its end or its next `${`. */
const TEMPLATE_TEXT = /(?:\\[\s\S]|\$(?!\{)|[^`\\$])*(`|\$\{)/y;

const CLOSERS: Record<string, string> = { "(": ")", "[": "]", "{": "}" };

/** What comes before the brackets of a statement, where a method would have its name. */
const STATEMENT = /(?<![\w$.])(if|for|await|while|switch|catch|with)\s*$/;

/** Source text with the brackets in it as members, and every string, template and regular expression as `""`. */
interface Group {
  open: string;
  parts: (string | Group)[];
}

function matchAt(pattern: RegExp, source: string, index: number): RegExpExecArray | null {
  pattern.lastIndex = index;
  return pattern.exec(source);
}

/** It throws where the brackets do not match, as after a regular expression that was taken for a division. */
function parseGroups(source: string): Group {
  let index = 0;
  function skipTemplate(): void {
    for (;;) {
      const match = matchAt(TEMPLATE_TEXT, source, index);
      if (!match) throw new SyntaxError("Unclosed template");
      index += match[0].length;
      if (match[1] === "`") return;
      readGroup("{");
    }
  }
  function readGroup(open: string): Group {
    const parts: Group["parts"] = [];
    let text = "";
    while (index < source.length) {
      const literal = "/\"'".includes(source[index] as string) ? matchAt(LITERAL, source, index)?.[0] : undefined;
      const token = literal ?? (source[index] as string);
      index += token.length;
      if (token === CLOSERS[open]) return { open, parts: [...parts, text] };
      if (token === "`") skipTemplate();
      if (literal || token === "`") text += /^\/[/*]/.test(token) ? " " : '""';
      else if (")]}".includes(token)) throw new SyntaxError("Unmatched bracket");
      else if (!(token in CLOSERS)) text += token;
      else {
        parts.push(text, readGroup(token));
        text = "";
      }
    }
    if (open) throw new SyntaxError("Unclosed bracket");
    return { open, parts: [...parts, text] };
  }
  return readGroup("");
}

/** The text of the parts, with what is in brackets shown to `depth` levels. */
function outline(parts: Group["parts"], depth: number): string {
  const show = ({ open, parts: inner }: Group): string =>
    open + (depth > 0 ? outline(inner, depth - 1).replaceAll(";", ",") : "") + CLOSERS[open];
  return parts.map((part) => (typeof part === "string" ? part : show(part))).join("");
}

/** Text and groups alternate, so the parameters of a function are two places before its body. */
function isFunctionBody(parts: Group["parts"], index: number): boolean {
  const [name, parameters, gap] = [parts[index - 3], parts[index - 2], parts[index - 1] as string];
  if (/=>\s*$/.test(gap)) return true;
  return gap.trim() === "" && (parameters as Group | undefined)?.open === "(" && !STATEMENT.test(name as string);
}

function returnsIn({ parts }: Group): string[] {
  return parts.flatMap((part, index) => {
    if (typeof part !== "string") return part.open === "{" && !isFunctionBody(parts, index) ? returnsIn(part) : [];
    return Array.from(part.matchAll(/(?<![\w$.])return(?![\w$])/g), (match) => {
      const rest = outline([part.slice(match.index + match[0].length), ...parts.slice(index + 1)], 1);
      return (rest.split(";")[0] as string).trim();
    });
  });
}

export interface FunctionOutline {
  /** The parameters, as in `req, res`. */
  parameters: string;
  /** Each expression that it returns, with strings emptied and brackets shown one level deep. */
  returns: string[];
  /** Whether a `throw` is the first thing that it does. */
  onlyThrows: boolean;
}

/** `undefined` when the source cannot be read, as that of a bound function cannot. */
export function outlineFunction(source: string): FunctionOutline | undefined {
  if (/\{\s*\[native code\]\s*\}\s*$/.test(source)) return undefined;
  let parts: Group["parts"];
  try {
    parts = parseGroups(source).parts;
  } catch {
    return undefined;
  }
  const bare = /^(?:async\s+)?([\w$]+)\s*=>/.exec(parts[0] as string);
  const parameters = bare?.[1] ?? outline((parts[1] as Group | undefined)?.parts ?? [], 1).trim();
  const rest = bare ? [(parts[0] as string).slice(bare[0].length), ...parts.slice(1)] : parts.slice(2);
  const lead = String(rest[0]).replace(/^\s*=>/, "");
  const body = rest[1] as Group | undefined;
  if (lead.trim() === "" && body?.open === "{")
    return { parameters, returns: returnsIn(body), onlyThrows: /^\s*throw\b/.test(body.parts[0] as string) };
  const isWrapped = lead.trim() === "" && body?.open === "(" && rest.length === 3 && String(rest[2]).trim() === "";
  const expression = outline(isWrapped ? body.parts : [lead, ...rest.slice(1)], 1);
  return { parameters, returns: [expression.trim()], onlyThrows: false };
}
