/** Each heading of the troubleshooting page quotes a message. Here each is provoked as a newcomer would meet it. */
import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createCertificate } from "./support/certificates.ts";
import { runCli, startServe } from "./support/cli.ts";
import { startProtected } from "./support/mcp-oauth.ts";
import { createProject, ROOT } from "./support/project.ts";

const page = readFileSync(join(ROOT, "docs/start/troubleshooting.md"), "utf8");
const quoted = [...page.matchAll(/^### `?(.*?)`?$/gm)].map(([, text]) => text);

const FILES = {
  "tools.ts": `export default [
    { name: "slow", execute: () => new Promise(() => {}) },
    { name: "erase", annotations: { destructiveHint: true }, execute() {} },
    { name: "add", inputSchema: { type: "object", required: ["a"] }, execute() {} },
  ];`,
  "imports.ts": 'export { default } from "./missing.ts";',
  "helper.ts": "export const answer = 42;",
  "exits.js": 'console.error("API_KEY is not set"); process.exit(1);',
  "prints.js": 'console.log("Started");',
  "silent.js": "process.stdin.resume();",
  "mcp.json": { mcpServers: { a: { command: "server", args: [`\${UNSET_KEY}`] }, b: { command: "server" } } },
  "server/package.json": { name: "some-mcp", bin: "index.js", dependencies: { "@modelcontextprotocol/sdk": "1" } },
  "server/index.js": 'import "@modelcontextprotocol/sdk/server/stdio.js";',
};

const cwd = createProject(FILES);
const bun = process.execPath;

const stderrOf = async (...args) => (await runCli(args, { cwd })).stderr;

function listen(options) {
  return Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: () => new Response(null, { status: 404 }), ...options });
}

async function listAt(server) {
  using running = server;
  return await stderrOf("list", String(running.url));
}

async function refusalOf(path, request) {
  await using server = await startServe([], { cwd });
  return await (await fetch(server.url + path, request)).text();
}

const PROVOKE = {
  "No source was named": async () => (await runCli(["list"], { cwd: createProject() })).stderr,
  "Source not found": () => stderrOf("list", "missing.ts"),
  "A server's command goes after --": () => stderrOf("list", "node", "server.js"),
  "Choose a server of": () => stderrOf("list", "mcp.json"),
  "needs the variable": () => stderrOf("list", "mcp.json", "--server", "a"),
  "The project's packages are not installed": () => stderrOf("list", "server"),
  "Cannot find the import": () => stderrOf("list", "imports.ts"),
  "It exports no tools": () => stderrOf("list", "helper.ts"),
  "before it served MCP": () => stderrOf("list", "exits.js"),
  "Check its name and PATH": () => stderrOf("list", "--", "no-such-command"),
  "Its last lines on stderr": () => stderrOf("list", "--", bun, "exits.js"),
  "If it is slow to start, raise --connect-timeout": () =>
    stderrOf("list", "--connect-timeout", "0.1", "--", bun, "silent.js"),
  "sent text that is not an MCP message": () => stderrOf("list", "--", bun, "prints.js"),
  "the connection was refused": async () => {
    const server = listen();
    const { href } = server.url;
    await server.stop();
    return stderrOf("list", href);
  },
  "Is this the MCP endpoint?": () => listAt(listen()),
  "needs a login": () => listAt(startProtected()),
  "its certificate is self-signed": () => {
    const { cert, key } = createCertificate("server", { hosts: ["127.0.0.1"] });
    return listAt(listen({ tls: { cert, key } }));
  },
  "Tool not found": () => stderrOf("call", "missing"),
  "Invalid arguments for": () => stderrOf("call", "add"),
  "needs approval, and there is no terminal to ask on": () => stderrOf("call", "erase"),
  "without a result or progress": () => stderrOf("call", "slow", "--timeout", "0.01"),
  "Tool execution is disabled": () => refusalOf("/tools/add/call", { method: "POST" }),
  "the port is in use": async () => {
    using server = listen();
    return await stderrOf("serve", "--port", String(server.port));
  },
  "This host name is not allowed": () => refusalOf("/", { headers: { host: "tunnel.test" } }),
  "Refusing to let anyone who reaches": () => stderrOf("serve", "--host", "0.0.0.0", "--port", "0", "--allow-execute"),
};

test("the page quotes the messages that are provoked here, and no others", () => {
  expect(quoted).toEqual(Object.keys(PROVOKE));
});

test.each(Object.keys(PROVOKE))("toolpane says: %s", async (text) => {
  expect(await PROVOKE[text]()).toContain(text);
});
