/** Two savings that Bun's minifier leaves: function declarations become arrows, and a repeated constant gets a name. */

const PLAIN = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|[\w$]+|\s+|./sy;
const PATTERN = /\/(?:[^/\\[]|\\.|\[(?:[^\]\\]|\\.)*\])+\/\w*/y;
/** From a backtick or the end of a placeholder, to a backtick or the start of one. */
const TEMPLATE_PART = /.(?:[^`\\$]|\\.|\$(?!\{))*(?:`|\$\{)/sy;
/** After these a slash divides. */
const VALUE_END = /^(?!(?:return|typeof|case|else|in|of|void|throw|await)$).*[\w$)\]}"'`]$/s;

const opens = (token: string): boolean => /^[([{]$|^[`}].*\$\{$/s.test(token);
const closes = (token: string): boolean => /^[)\]}]/.test(token);

/** The words, literals and signs of minified code, which has no comments. White space is left out. */
function tokenize(code: string): string[] {
  const tokens: string[] = [];
  const open: string[] = [];
  for (let at = 0; at < code.length; ) {
    const isTemplate = code[at] === "`" || (code[at] === "}" && open.at(-1)?.endsWith("${"));
    const isPattern = code[at] === "/" && !VALUE_END.test(tokens.at(-1) ?? "");
    const reader = isTemplate ? TEMPLATE_PART : isPattern ? PATTERN : PLAIN;
    reader.lastIndex = at;
    const token = reader.exec(code)?.[0];
    if (!token) throw new Error(`The page's script cannot be read at: ${code.slice(at, at + 60)}`);
    at += token.length;
    if (closes(token)) open.pop();
    if (opens(token)) open.push(token);
    // `a+ +b` must not become `a++b`, nor `/a/ in b` gain a flag.
    if (token.trim() || /[+\-/]$/.test(tokens.at(-1) ?? "")) tokens.push(token);
  }
  if (open.length > 0) throw new Error(`The page's script was misread: "${open.at(-1)}" is never closed.`);
  return tokens;
}

function join(tokens: readonly string[]): string {
  const needsSpace = (token: string, at: number): boolean =>
    /^[\w$]/.test(token) && /[\w$]$/.test(tokens[at - 1] ?? "");
  return tokens.map((token, at) => (needsSpace(token, at) ? ` ${token}` : token)).join("");
}

/** Where the bracket that opens at `start` is closed. */
function endOf(tokens: readonly string[], start: number): number {
  for (let at = start, depth = 0; at < tokens.length; at++) {
    depth += Number(opens(tokens[at] as string)) - Number(closes(tokens[at] as string));
    if (depth === 0) return at;
  }
  throw new Error(`The page's script was misread at: ${join(tokens.slice(start, start + 40))}`);
}

function outsideBrackets(tokens: readonly string[]): string[] {
  const found: string[] = [];
  for (let at = 0; at < tokens.length; at = endOf(tokens, at) + 1) found.push(tokens[at] as string);
  return found;
}

/** What follows the `=>` for a function's body, which is given with its braces. */
function toArrowBody(body: string[]): string[] {
  if (body[1] !== "return") return body;
  const value = body.slice(2, -1);
  const outer = outsideBrackets(value);
  if (value.length === 0 || outer.includes(";")) return body;
  return value[0] === "{" || outer.includes(",") ? ["(", ...value, ")"] : value;
}

/** Takes the functions out of a list of statements, as the arrows of a `var` that must come before the rest. */
function hoistFunctions(tokens: readonly string[]): { arrows: string[]; rest: string[] } {
  const classes = new Set(
    tokens.filter((_, at) => /^(new|extends|instanceof)$/.test(tokens[at - 1] ?? "") || tokens[at + 2] === "prototype"),
  );
  const [arrows, rest]: [string[], string[]] = [[], []];
  for (let at = 0; at < tokens.length; ) {
    const prefix = tokens[at] === "async" ? ["async"] : [];
    const [keyword, name = "", bracket] = tokens.slice(at + prefix.length, at + prefix.length + 3);
    let end = endOf(tokens, at);
    if (/^[;}]$/.test(tokens[at - 1] ?? ";") && keyword === "function" && bracket === "(" && name !== "*") {
      const bodyAt = endOf(tokens, at + prefix.length + 2) + 1;
      end = endOf(tokens, bodyAt);
      const [parameters, body] = [tokens.slice(at + prefix.length + 2, bodyAt), tokens.slice(bodyAt, end + 1)];
      if (!classes.has(name) && ![...parameters, ...body].some((word) => word === "this" || word === "arguments")) {
        arrows.push(name, "=", ...prefix, ...parameters, "=", ">", ...toArrowBody(body), ",");
        at = end + 1;
        continue;
      }
    }
    rest.push(...tokens.slice(at, end + 1));
    at = end + 1;
  }
  return { arrows, rest };
}

/** None of these uses its `this`. */
const BUILT_IN = /^(?:Object\.(?:entries|fromEntries|keys|values|assign|hasOwn)|Array\.isArray|Math\.(?:min|max))$/;

/** How many tokens the constant at `at` has, or 0 if there is none. */
function lengthOfConstant(tokens: readonly string[], at: number): number {
  const [before = "", token = "", after = ""] = [tokens[at - 1], tokens[at], tokens[at + 1]];
  const isKey = before === "." || (/^(?:[{},;*]|get|set|async|static)$/.test(before) && /^[:(]$/.test(after));
  if (isKey || token === '"use strict"') return 0;
  if (token.startsWith('"') || token === "null" || (token === "document" && after === ".")) return 1;
  if (token === "void" && after === "0") return 2;
  return BUILT_IN.test(token + after + tokens[at + 2]) ? 3 : 0;
}

/** Gives the declarations of the constants that are worth a name, and the code that uses them. */
function nameConstants(tokens: readonly string[]): { constants: string[]; rest: string[] } {
  const found = tokens.map((_, at) => join(tokens.slice(at, at + lengthOfConstant(tokens, at))));
  const taken = new Set([...tokens, "do", "if", "in"]);
  const letters = [..."abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"];
  const free = letters.flatMap((first) => letters.map((second) => first + second)).filter((name) => !taken.has(name));
  const names = new Map<string, string>();
  for (const [text, { length: uses }] of Map.groupBy(found, (text) => text)) {
    const name = uses * (text.length - 2) > text.length + 5 && free.pop();
    if (name) names.set(text, name);
  }
  const rest: string[] = [];
  for (let at = 0; at < tokens.length; ) {
    const name = names.get(found[at] as string);
    rest.push(name ?? (tokens[at] as string));
    at += name ? lengthOfConstant(tokens, at) : 1;
  }
  return { constants: [...names].flatMap(([text, name]) => [name, "=", text, ","]), rest };
}

/** `(a)=>` as `a=>`. */
function dropParentheses(tokens: readonly string[]): string[] {
  const isLone = (at: number): boolean => /^\([\w$]+\)=>$/.test(tokens.slice(Math.max(0, at), at + 5).join(""));
  return tokens.filter((token, at) => !(token === "(" && isLone(at)) && !(token === ")" && isLone(at - 2)));
}

/** `script` is a minified bundle in the format "iife". */
export function shrinkScript(script: string): string {
  const body = /^\(\(\)=>\{(.*)\}\)\(\);?$/s.exec(script.trim())?.[1];
  if (body === undefined) throw new Error("The page's script is no longer wrapped as shrink-script.ts expects.");
  const { constants, rest: named } = nameConstants(tokenize(body));
  const { arrows, rest } = hoistFunctions(named);
  const declarations = [...constants, ...arrows].slice(0, -1);
  const statements = declarations.length > 0 ? ["var", ...declarations, ";", ...rest] : rest;
  const shrunk = `(()=>{${join(dropParentheses(statements))}})();`;
  // It throws if the result does not parse.
  new Bun.Transpiler({ loader: "js" }).scan(shrunk);
  return shrunk;
}
