/** Finds the commands on a page of the docs, and runs them in a shell with all that the page assumes, on loopback. */
import { chmodSync, existsSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { startServe, TOOLPANE } from "./cli.ts";
import { startMock } from "./mcp-mock.ts";
import { CLIENT, startProtected } from "./mcp-oauth.ts";
import { createProject, linkPackage, ROOT } from "./project.ts";
import { until } from "./wait.ts";

export const FENCE = /^```(\w*)\n(.*?)^```$/gms;

const RUNS_TOOLPANE = /(^|\s)toolpane( |$)/;
const ORIGIN = /https?:\/\/[\w.:@[\]-]+/g;

function commandsOfBlock(language, code) {
  const lines = code.replace(/\s*\\\n\s*/g, " ").split("\n");
  return lines.flatMap((text, index) => {
    const line = text.replace(/\s+#.*/, "");
    if (language === "sh" && RUNS_TOOLPANE.test(line) && !line.startsWith("#")) {
      return { line, exports: lines.slice(0, index).filter((before) => before.startsWith("export ")) };
    }
    if (language === "yaml") return { line: /^[\s-]*run: (.*\btoolpane .*)/.exec(line)?.[1] };
    if (language !== "text") return [];
    if (line.startsWith("toolpane ")) return { line, inProject: true };
    if (!line.startsWith("$ toolpane")) return [];
    const [output] = lines
      .slice(index + 1)
      .join("\n")
      .split(/^\$ /m);
    return { line: line.slice(2), inProject: true, shown: output.split("\n").filter(Boolean) };
  });
}

/**
 * The commands of a page, in order: those in `sh` and `text` blocks and in workflows, and those in its prose that are
 * whole. A `text` block is a terminal in the root of a server's project, where `$ ` marks a command with its output.
 */
export function commandsOf(text, { inProject = false } = {}) {
  const inBlocks = [...text.matchAll(FENCE)].flatMap(([, language, code]) => commandsOfBlock(language, code));
  const spans = [...text.replace(FENCE, "").matchAll(/`(toolpane(?: [^`]*)?)`/g)].map(([, line]) => line);
  // `toolpane call` only names a command, and `toolpane diff OLD NEW` has blanks to fill in.
  const isWhole = (line) => (inProject || line.split(" ").length > 2) && !/[ [][A-Z]{2,}\b(?![=_])|\.\.\./.test(line);
  const inProse = [...new Set(spans)].filter(isWhole).map((line) => ({ line: line.replace(/\s+/g, " "), inProject }));
  return [...inBlocks.filter(({ line }) => line), ...inProse];
}

/** A runner or an installer, its flags, and our bare name. A host's config has them as `command` and `args`. */
const FETCHES_TOOLPANE =
  /\b(?:npx|bunx|(?:npm|bun|pnpm|yarn) (?:x|exec|dlx|add|i|install))(?:[\s",:[]+(?:-[\w-]*|args))*[\s",:=[]+toolpane(?![\w./-])/g;

/** The commands that would ask a registry for "toolpane". `npx` does so even with `--no-install`. */
export function findRegistryLookups(text) {
  return (text.match(FETCHES_TOOLPANE) ?? []).filter((line) => !/^bun ?x\b.*--no-install/.test(line));
}

const SERVER = `import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { StdioServerTransport } from "@modelcontextprotocol/sdk/server/stdio.js";
import * as z from "zod";

const server = new McpServer({ name: "echo", version: "1.0.0" });
const definition = { description: "Repeats a message.", inputSchema: { message: z.string().describe("Any text.") } };
server.registerTool("echo", definition, ({ message }) => ({ content: [{ type: "text", text: message }] }));
await server.connect(new StdioServerTransport());
`;

const packageAt = (folder, file) => ({
  [`${folder}/package.json`]: { name: "some-server", type: "module", bin: "dist/index.js" },
  [`${folder}/${file}`]: SERVER,
});

/** A page's own files, and those that pages speak of without showing them. */
export function createPageFolder(files) {
  const dir = createProject({
    "tools.ts": 'export default [{ name: "add", description: "Adds.", execute: () => "" }];',
    "server.js": SERVER,
    "server.ts": SERVER,
    ".vscode/mcp.json": { servers: { github: { command: "node", args: ["server.js"] }, other: { command: "false" } } },
    ...packageAt("project", "src/index.ts"),
    ...packageAt("project/node_modules/some-server", "dist/index.js"),
    ...packageAt("server", "src/index.ts"),
    ...files,
  });
  symlinkSync(join(ROOT, "examples"), join(dir, "examples"), "junction");
  return linkPackage(dir);
}

const quote = (word) => `'${word}'`;
const BUN = quote(process.execPath);

/** In place of programs that a machine may lack, or that would reach a registry or open a window. */
const PROGRAMS = {
  // A pipe hides the exit code of all but its last command.
  toolpane: `${TOOLPANE.map(quote).join(" ")} "$@" || { code=$?; echo $code > "$HOME/exit-code"; exit $code; }`,
  bun: `exec ${BUN} --no-install "$@"`,
  node: 'exec bun "$@"',
  npx: `[ "$1" = -y ] && shift
    package=${quote(ROOT)}/node_modules/$1; shift
    bin=$(bun -e 'console.log(Object.values(require(process.argv[1]).bin)[0])' "$package/package.json") || exit
    exec bun "$package/$bin" "$@"`,
  bunx: '[ "$1 $2" = "--no-install toolpane" ] && shift && exec "$@"; exec npx "$@"',
  man: "grep -c '^\\.TH'",
  openssl: `echo ${"ab".repeat(32)}`,
  browser: `bun -e 'await fetch(process.argv[1])' "$1" && touch "$HOME/opened"`,
};

function createHome() {
  const scripts = Object.entries(PROGRAMS).map(([name, script]) => [`bin/${name}`, `#!/bin/sh\n${script}\n`]);
  const home = createProject({ ...Object.fromEntries(scripts), ".config/fish/completions/.keep": "" });
  for (const [name] of scripts) chmodSync(join(home, name), 0o755);
  return home;
}

/** Every command gets this as its input, and `toolpane mcp` must answer it. */
export const MCP_INPUT = [
  ["initialize", { protocolVersion: "2025-06-18", capabilities: {}, clientInfo: { name: "reader", version: "1" } }],
  ["tools/list", {}],
].map(([method, params], id) => `${JSON.stringify({ jsonrpc: "2.0", id, method, params })}\n`);

/** Runs a script to its end. If it prints a server's URL, that server is asked for its tools and then stopped. */
async function runScript(script, options) {
  const stdin = Buffer.from(MCP_INPUT.join(""));
  const child = Bun.spawn(["sh", "-c", script], { ...options, stdin, stderr: "pipe", detached: true });
  const stderr = child.stderr.text();
  let [stdout, served] = [""];
  for await (const text of child.stdout.pipeThrough(new TextDecoderStream())) {
    stdout += text;
    if (!/^http:\/\/\S+\n$/.test(stdout)) continue;
    try {
      served = await (await fetch(new URL("tools", stdout.trim()))).json();
      if (script.includes(" --open")) await until(() => existsSync(join(options.env.HOME, "opened")));
    } finally {
      process.kill(-child.pid, "SIGTERM");
    }
  }
  return { stdout, stderr: await stderr, code: await child.exited, served };
}

function faultOf({ line, shown = [] }, { stdout, stderr, code, served }) {
  const missing = shown.find((text) => !`${stdout}${stderr}`.includes(text));
  if (missing) return `It did not print "${missing}"`;
  if (shown.some((text) => text.startsWith("Error:"))) return code === 0 ? "It did not fail" : undefined;
  if (served) return served.length > 0 ? undefined : `It served ${JSON.stringify(served)}`;
  if (code !== 0) return `It exited with ${code}`;
  if (/toolpane mcp /.test(line) && !stdout.includes('"tools":[{')) return "It listed no tools";
}

/**
 * A reader of one page, whose commands share a folder, a home and an MCP endpoint. With `login`, that endpoint needs
 * OAuth. `run` gives what went wrong with a command, or nothing. Use it with `using`.
 */
export function startReader(folder, { login = false } = {}) {
  const endpoint = login ? startProtected() : startMock("http");
  const home = createHome();
  const env = {
    ...process.env,
    HOME: home,
    // Bun would fill a new cache in each home.
    BUN_RUNTIME_TRANSPILER_CACHE_PATH: "0",
    XDG_STATE_HOME: join(home, "state"),
    PATH: join(home, "bin") + delimiter + process.env.PATH,
    BROWSER: "browser",
    SECRET: CLIENT.secret,
    TOOLPANE_PORT: "0",
  };

  async function run(command) {
    const cwd = command.inProject ? join(folder, "project") : folder;
    const needsToolpane = command.line.includes("//127.0.0.1:");
    await using running = needsToolpane ? await startServe(["--allow-execute", "--system-tools"], { cwd }) : undefined;
    // Whatever host a page names, the request goes to a server of ours.
    const script = [...(command.exports ?? []), command.line]
      .join("\n")
      .replace(ORIGIN, running?.url ?? new URL(endpoint.url).origin)
      .replace(/ (--port|-p) \d+/, " $1 0");
    const codeFile = join(home, "exit-code");
    rmSync(codeFile, { force: true });
    const result = await runScript(script, { cwd, env });
    const code = existsSync(codeFile) ? Number(readFileSync(codeFile, "utf8")) : result.code;
    const fault = faultOf(command, { ...result, code });
    return fault && `${fault}\n${result.stdout}${result.stderr}`;
  }

  function stop() {
    endpoint[Symbol.dispose]();
    rmSync(home, { recursive: true });
  }

  return { run, [Symbol.dispose]: stop };
}
