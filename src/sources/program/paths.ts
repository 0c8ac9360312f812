/** Where a program may serve MCP over HTTP. Only paths that its code ties to MCP are tried: a POST to another route could change data. */
import { walkImports } from "../imports.ts";

const USUAL = ["/api/mcp", "/sse"];

/** Enough for any app's routes, and it bounds what a bundle's strings can add. */
const MAX_PATHS = 24;

const PATH_LITERAL = /["'`](\/[\w./-]*)["'`]/g;
const MCP_WORD = /(?<![a-z])(mcp|sse)(?![a-z])/i;

/** `app.use("/v1", router)`, Hono's `route` and `basePath`, Nest's global prefix, and the `basePath` of a handler. */
const PREFIX = /\b(?:use|route|mount|group|basePath|setGlobalPrefix|prefix)\s*[(:]\s*["'`]\/?([\w./-]+)["'`]/g;

/** A path without its first slash, in a Nest decorator or an option such as `mcpEndpoint`. */
const NAMED_PATH = /(?:\b(?:Controller|Post|All)\(|[eE]ndpoint\s*:\s*)["'`]\/?([\w./-]+)["'`]/g;

/** Where a request is handed to MCP. The last path before it is that of its route. */
const HANDOVER =
  /\.handleRequest\(|new \w*SSEServerTransport\(|\b\w*(mcp|handler)\w*\.fetch\(|\.respond\(|toNodeHandler\(/gi;

/** Next.js and its like route by the file's path, as in `app/api/[transport]/route.ts` and `api/mcp.ts`. */
function pathOfFile(file: string): string[] {
  const route = /.*\/(?:app|routes)(\/.*)\/(?:route|\+server)\.\w+$|.*(\/api\/.*)\.\w+$/.exec(
    file.replaceAll("\\", "/"),
  );
  const path = route?.[1] ?? route?.[2];
  return path ? [path.replace(/\/\(.*?\)/g, "").replace(/\[.*?\]+/g, "mcp")] : [];
}

function pathsInCode(file: string): string[] {
  const routes: string[] = [];
  const named: string[] = [];
  const prefixes: string[] = [];
  for (const [, code] of walkImports([file])) {
    const literals = [...code.matchAll(PATH_LITERAL)];
    const bare = [...code.matchAll(NAMED_PATH)].map((match) => Object.assign(match, { 1: `/${match[1]}` }));
    const all = [...literals, ...bare].sort((a, b) => a.index - b.index);
    for (const { index } of code.matchAll(HANDOVER)) routes.push(all.findLast((one) => one.index < index)?.[1] ?? "/");
    named.push(...all.map(([, path = ""]) => path).filter((path) => MCP_WORD.test(path)));
    named.push(...[...code.matchAll(/[eE]ndpoint\s*:\s*["'`]\/?([\w./-]+)["'`]/g)].map(([, path]) => `/${path}`));
    // The default prefix of our own Nest module.
    if (code.includes("ToolpaneModule.forRoot")) named.push("/explorer/mcp");
    prefixes.push(...[...code.matchAll(PREFIX)].map(([, prefix = ""]) => `/${prefix.replace(/\/$/, "")}`));
  }
  const own = [...new Set([...named, ...routes])];
  const nested = prefixes.flatMap((prefix) => ["/mcp", ...own].map((path) => prefix + path.replace(/^\/$/, "")));
  return [...own, ...nested];
}

/** Likeliest first. The code is read only when `/mcp` is not it, and then once. */
export function createPathFinder(file: string): () => Iterable<string> {
  let rest: string[] | undefined;
  return function* () {
    yield "/mcp";
    rest ??= [...new Set(["/mcp", ...pathOfFile(file), ...pathsInCode(file)])].slice(1, MAX_PATHS);
    yield* new Set([...rest, ...USUAL]);
  };
}
