/** The code of small servers, for projects that tests write. */
import { runCli } from "./cli.ts";

/** An expression for the tool of a server: it gives its name, and whatever `answer` is, as JSON. */
const register = (name, answer) =>
  `server.registerTool("${name}", { description: "Answers." }, async () => ({ content: [{ type: "text", text: JSON.stringify(${answer}) }] }));`;

/** Declares `build()`, which makes a server of the 1.x SDK, and `connect()`, which puts one on stdio. */
export const sdk1 = (name = "ping", answer = '"pong"') => `
  import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
  import { StdioServerTransport } from "@modelcontextprotocol/sdk/server/stdio.js";
  const build = () => { const server = new McpServer({ name: "s", version: "1" }); ${register(name, answer)} return server; };
  const connect = (server = build()) => server.connect(new StdioServerTransport());
`;

/** Declares `build()` for the 2.x SDK, and `handler`, whose `fetch` serves it. */
export const sdk2 = (name = "ping", answer = '"pong"') => `
  import { McpServer, createMcpHandler } from "@modelcontextprotocol/server";
  const build = () => { const server = new McpServer({ name: "s", version: "1" }); ${register(name, answer)} return server; };
  const handler = createMcpHandler(build);
`;

/** A whole stdio server with no import, which starts in a few milliseconds. It is valid as ESM and as CommonJS. */
export const tinyServer = (names = ["ping"], answer = '"pong"') => `
  let buffered = "";
  process.stdin.on("data", async (chunk) => {
    const lines = (buffered + chunk).split("\\n");
    buffered = lines.pop();
    for (const { id, method, params } of lines.map((line) => JSON.parse(line))) {
      const result =
        method === "initialize" ? { protocolVersion: params.protocolVersion, capabilities: { tools: {} }, serverInfo: { name: "tiny", version: "1" } }
        : method === "tools/list" ? { tools: ${JSON.stringify(names)}.map((name) => ({ name, description: "Answers.", inputSchema: { type: "object" } })) }
        : method === "tools/call" ? { content: [{ type: "text", text: JSON.stringify(${answer}) }] }
        : undefined;
      const error = result ? undefined : { code: -32601, message: "Unknown method" };
      if (id !== undefined) console.log(JSON.stringify({ jsonrpc: "2.0", id, result, error }));
    }
  });
`;

/** Runs `list`, and adds the names of the tools to what `runCli` gives. */
export async function listNames(args, options) {
  const result = await runCli(["list", ...args], options);
  return { ...result, names: result.code === 0 ? JSON.parse(result.stdout).map(({ name }) => name) : undefined };
}

/** A port that is taken, as by the user's own copy of a server. `requests` is what has reached it. */
export function takePort() {
  const requests = [];
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    fetch: ({ url }) => requests.push(url) && new Response("the user's own copy"),
  });
  return { port: server.port, url: server.url.origin, requests, [Symbol.dispose]: () => server.stop(true) };
}
