/** Tells a program, which starts a server, from a module, which exports tools. It reads code and runs none. */
import { dirname, join } from "node:path";
import { scanExports, walkImports } from "../imports.ts";

/** What only the code of an MCP server has, and not that of a client. */
const SERVER_CODE = new RegExp(
  [
    /["']@modelcontextprotocol\/(sdk\/server|server|node|express|hono|fastify)["'/]/,
    /["'](fastmcp|tmcp|mcp-framework|mcp-handler|mcp-lite|elysia-mcp|mcp-use\/server|agents\/mcp)["']/,
    /["']@(hono\/mcp|rekog\/mcp-nest|vercel\/mcp-adapter)["']/,
    /["']toolpane\/nest["']/,
    /\bnew (\w+\.)?(McpServer|MCPServer)\(|StdioServerTransport/,
    /(case|===?)\s*["']tools\/list["']|["']tools\/list["']\s*[:(]/,
  ]
    .map(({ source }) => source)
    .join("|"),
);

const STARTS_STDIO =
  /new [\w.]*Stdio(Server)?Transport|(serve|start)Stdio\d*\)?\(|\bstdin\.(on|pipe|stream)\(|input: process\.stdin/;
const LISTENS = /\.listen\(|\bserve\d*\)?\(/;
const HTTP_TRANSPORT =
  /(HTTP|SSE)(?!Client)\w*Transport|McpHandler|(Mcp|Toolpane)Module|["']tools\/list["']|\.start(HTTP|SSE)\(/i;
const FRAMEWORK = /\b(FastMCP|MCPServer)\d*\b/;
const FRAMEWORK_START = /\.start\(/;

const HANDLER_EXPORT = /^(default|app|handler|fetch|GET|POST|DELETE|OPTIONS|config)$/;
const EXPORTS_APP = /\bexport (default (app\b|handler\b|\{[^}]*\bfetch\b)|(const|\{.*) (POST|fetch|app)\b)/;

/** `import.meta.main` and its kin, with which a file starts its server only when it is run. */
const MAIN_GUARD =
  /import\.meta\.main|require\.main|module\.parent|process\.argv(\[1\]|\.at\(1\))|\b(isMain|esMain)\w*\(/;

type Start = "stdio" | "http" | undefined;

/** A framework's `start` counts as stdio, which is its default. */
function startsServer(code: string): Start {
  if (STARTS_STDIO.test(code) && SERVER_CODE.test(code)) return "stdio";
  if (FRAMEWORK.test(code) && FRAMEWORK_START.test(code)) return "stdio";
  return LISTENS.test(code) && HTTP_TRANSPORT.test(code) ? "http" : undefined;
}

/** Whether a file, or one of the user's own that it imports, is part of an MCP server. */
export function isServerCode(file: string): boolean {
  return walkImports([file]).some(([, code]) => SERVER_CODE.test(code));
}

/** A server that passes messages on, as a proxy does, names no MCP method. Other protocols look the same. */
export function speaksRpcOnStdin(file: string): boolean {
  return walkImports([file]).some(([, code]) => code.includes("jsonrpc") && code.includes("process.stdin"));
}

/** For a file that the user has named, any package with "mcp" in its name is evidence enough. */
export function mayBeServerCode(file: string): boolean {
  const mcpImport = /\b(from|import|require)\s*\(?["'](?!\.)(?![^"']*client)[^"']*mcp/i;
  return walkImports([file]).some(([, code]) => SERVER_CODE.test(code) || mcpImport.test(code));
}

/** Whether a file may export a handler of MCP requests. Any other function must not be sent one. */
export function exportsHandler(file: string, code: string): boolean {
  const hasExport = /\bexport\b.*\b(default|app|handler|fetch|POST)\b|\bmodule\.exports\b|\bas POST\b/.test(code);
  return hasExport && walkImports([file]).some(([, text]) => HTTP_TRANSPORT.test(text));
}

/** The code that importing a file would run. Bun's bundler drops the rest: unused exports, and what is behind a guard. */
async function codeRunOnImport(file: string): Promise<string> {
  const importer = join(dirname(file), "toolpane-importer.js");
  const { outputs } = await Bun.build({
    entrypoints: [importer],
    files: { [importer]: `import ${JSON.stringify(file)};` },
    // Bun would open "." for a file in memory, which fails under Wine.
    root: dirname(file),
    packages: "external",
    target: "bun",
    ignoreDCEAnnotations: true,
    throw: false,
  });
  return (await outputs[0]?.text()) ?? "";
}

export async function startsOnImport(file: string, code: string): Promise<Start> {
  return MAIN_GUARD.test(code) ? undefined : startsServer(await codeRunOnImport(file));
}

/**
 * - `script`: it exports nothing that could be a tool, so all that it can do is be run.
 * - `stdio`, `http`: it has exports, and starts such a server when it is imported, or exports only its request handler.
 * - `both`: it has exports, and may start a server when it is run.
 * - `module`: it starts none, as far as reading shows.
 */
export type FileKind = "script" | "stdio" | "http" | "both" | "module";

export async function classify(file: string, code: string): Promise<FileKind> {
  const exports = scanExports(file, code);
  if (!exports) return startsServer(code) ?? "module";
  if (!exports.any) return "script";
  if (
    exports.candidates.every((name) => HANDLER_EXPORT.test(name)) &&
    EXPORTS_APP.test(code) &&
    exportsHandler(file, code)
  )
    return "http";
  if (exports.candidates.length === 0) return mayBeServerCode(file) ? "script" : "module";
  if (MAIN_GUARD.test(code)) return "both";
  return (await startsOnImport(file, code)) ?? "module";
}
