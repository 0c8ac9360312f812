/** An MCP App of our own, whose view does whatever a test has it evaluate. */
import { Server } from "@modelcontextprotocol/sdk/server/index.js";
import * as types from "@modelcontextprotocol/sdk/types.js";
import { until } from "./wait.ts";

export const VIEW_URI = "ui://test/view";

/** The view's side of the protocol. `heard` has all that the host has sent. */
function runView() {
  const waiting = new Map();
  const post = (message) => parent.postMessage({ jsonrpc: "2.0", ...message }, "*");
  const rpc = (method, params) =>
    new Promise((resolve) => {
      waiting.set(waiting.size + 1, resolve);
      post({ id: waiting.size, method, params });
    });
  Object.assign(window, { heard: [], post, rpc, call: (name, args) => rpc("tools/call", { name, arguments: args }) });
  addEventListener("message", async ({ data: { jsonrpc, id, ...message } }) => {
    if (!message.method) return waiting.get(id)?.(message);
    heard.push(message);
    if (message.method !== "ui/resource-teardown") return;
    await window.onTeardown?.();
    post({ id, result: {} });
  });
  rpc("ui/initialize", { protocolVersion: "2026-01-26", appCapabilities: {} }).then(({ result }) => {
    Object.assign(window, { greeting: result, early: [...heard] });
    post({ method: "ui/notifications/initialized" });
  });
}

const HTML = `<!doctype html><html lang="en"><title>Test</title><h1>Grüße</h1><script>(${runView})()</script></html>`;

const TOOLS = [
  { name: "show", _meta: { ui: { resourceUri: VIEW_URI } } },
  { name: "flat", _meta: { "ui/resourceUri": VIEW_URI } },
  { name: "plain" },
  { name: "for_app", _meta: { ui: { visibility: ["app"] } } },
  { name: "for_model", _meta: { ui: { visibility: ["model"] } } },
  { name: "drop", annotations: { destructiveHint: true } },
  { name: "pay", _meta: { requiresApproval: true } },
];

/**
 * `ui` is what the view declares, `content` replaces parts of its resource, and `listed` is the `_meta` of its entry in
 * the list. A call with `hold` lasts until `release()`, and one with `fail` gives a failed result.
 */
export function createApp({ ui, content, listed } = {}) {
  const [calls, reads] = [[], []];
  const held = Promise.withResolvers();
  const server = new Server({ name: "app", version: "1" }, { capabilities: { tools: {}, resources: {} } });
  const tools = TOOLS.map((tool) => ({ ...tool, inputSchema: { type: "object" } }));
  server.setRequestHandler(types.ListToolsRequestSchema, () => ({ tools }));
  server.setRequestHandler(types.CallToolRequestSchema, async ({ params: { name, arguments: args } }) => {
    calls.push(name);
    if (args.hold) await held.promise;
    return { content: [{ type: "text", text: name }], structuredContent: args, ...(args.fail && { isError: true }) };
  });
  server.setRequestHandler(types.ListResourcesRequestSchema, () => ({
    resources: listed ? [{ name: "view", uri: VIEW_URI, _meta: listed }] : [],
  }));
  server.setRequestHandler(types.ReadResourceRequestSchema, ({ params: { uri } }) => {
    reads.push(uri);
    if (uri !== VIEW_URI) return { contents: [{ uri, text: "note" }] };
    const view = { uri, mimeType: "text/html;profile=mcp-app", text: HTML, _meta: ui && { ui } };
    return { contents: [{ ...view, ...content }] };
  });
  return { server, calls, reads, release: held.resolve };
}

export const AS_BLOB = { text: undefined, blob: Buffer.from(HTML).toString("base64") };

/** The frame of the view that the page shows, once it has its input. */
export async function viewIn(page) {
  const outer = await (await page.locator(".app iframe").elementHandle()).contentFrame();
  const view = await (await outer.locator("iframe").elementHandle()).contentFrame();
  await until(() => view.evaluate(() => window.heard?.some(({ method }) => method.endsWith("tool-input"))));
  return view;
}

/** Runs the tool that is open, and gives its view. */
export async function runApp(ui, json) {
  if (json) await ui.typeJson(json);
  await ui.button("Execute").click();
  return viewIn(ui.page);
}

/** The params of each notification of that name that the view has had. */
export function heardBy(view, name) {
  return view.evaluate((end) => heard.filter(({ method }) => method.endsWith(end)).map(({ params }) => params), name);
}
