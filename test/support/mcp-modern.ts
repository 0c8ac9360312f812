/** A server of the 2.x SDK, which speaks 2026-07-28 and the older versions. Run as a program, it serves on stdio. */
import { acceptedContent, createMcpHandler, inputRequired, McpServer } from "@modelcontextprotocol/server";
import { serveStdio } from "@modelcontextprotocol/server/stdio";
import { z } from "zod";

const text = (value) => ({ content: [{ type: "text", text: String(value) }] });

export function createModernServer(state = {}) {
  const server = new McpServer(
    { name: "modern", version: "2.0.0" },
    { capabilities: { logging: {} }, instructions: "Be kind." },
  );
  const tool = (name, shape, run) => server.registerTool(name, { inputSchema: z.object(shape) }, run);
  const addExtra = () => tool("extra", {}, () => text("extra"));
  tool("add", { a: z.number(), b: z.number() }, ({ a, b }) => text(a + b));
  tool("where", { zone: z.string().meta({ "x-mcp-header": "Zone" }) }, ({ zone }) => text(zone));
  tool("trace", {}, (_args, { mcpReq }) => text(mcpReq._meta.traceparent));
  tool("work", {}, async (_args, { mcpReq }) => {
    const { progressToken } = mcpReq._meta;
    await mcpReq.notify({ method: "notifications/progress", params: { progressToken, progress: 1, total: 2 } });
    await mcpReq.log("info", "halfway");
    return text("done");
  });
  tool("wait", {}, async (_args, { mcpReq }) => {
    await mcpReq.log("info", "waiting");
    await new Promise((resolve) => mcpReq.signal.addEventListener("abort", resolve));
    state.wasCancelled = true;
    return text("cancelled");
  });
  tool("was-cancelled", {}, () => text(state.wasCancelled === true));
  tool("greet", {}, (_args, { mcpReq }) => {
    const requestedSchema = z.object({ name: z.string() });
    if (mcpReq.inputResponses)
      return text(`Hello, ${acceptedContent(mcpReq.inputResponses, "who", requestedSchema)?.name ?? "nobody"}`);
    return inputRequired({ inputRequests: { who: inputRequired.elicit({ message: "Who?", requestedSchema }) } });
  });
  tool("grow", {}, () => {
    state.hasGrown = true;
    addExtra();
    state.onGrow?.();
    return text("grown");
  });
  if (state.hasGrown) addExtra();
  server.registerResource("note", "note://one", {}, (uri) => ({ contents: [{ uri: uri.href, text: "A note" }] }));
  server.registerPrompt("ask", { argsSchema: z.object({ topic: z.string() }) }, ({ topic }) => ({
    messages: [{ role: "user", content: { type: "text", text: topic } }],
  }));
  return server;
}

/** Use it with `using`. */
export function startModernHttp(options) {
  const state = { onGrow: () => handler.notify.toolsChanged() };
  const handler = createMcpHandler(() => createModernServer(state), options);
  const requests = [];
  const fetch = (request) => {
    requests.push({ method: request.method, headers: request.headers.toJSON() });
    return handler.fetch(request);
  };
  const server = Bun.serve({ hostname: "127.0.0.1", port: 0, idleTimeout: 0, fetch });
  return { target: { url: `${server.url}mcp` }, requests, [Symbol.dispose]: () => void server.stop(true) };
}

if (import.meta.main) {
  const state = {};
  await Bun.sleep(Number(process.env.BOOT_MS ?? 0));
  serveStdio(() => createModernServer(state), { legacy: process.env.LEGACY });
}
