/** The code of a module that exports a server with every feature, on either SDK. Only 1.x has a way to write a task. */
const SDKS = {
  "1.x": `
    import { completable } from "@modelcontextprotocol/sdk/server/completable.js";
    import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
    import { InMemoryTaskStore } from "@modelcontextprotocol/sdk/experimental/tasks";
    import * as types from "@modelcontextprotocol/sdk/types.js";
    const shape = (fields) => fields;
    const methods = { subscribe: types.SubscribeRequestSchema, unsubscribe: types.UnsubscribeRequestSchema };
    const metaOf = (extra) => extra._meta;
    const taskStore = new InMemoryTaskStore();
    const refusal = (elicitations) => new types.UrlElicitationRequiredError(elicitations);
    const failure = (...given) => new types.McpError(...given);`,
  "2.x": `
    import { completable, McpServer, ProtocolError, UrlElicitationRequiredError } from "@modelcontextprotocol/server";
    const shape = (fields) => z.object(fields);
    const methods = { subscribe: "resources/subscribe", unsubscribe: "resources/unsubscribe" };
    const metaOf = (extra) => extra.mcpReq._meta;
    const taskStore = undefined;
    const refusal = (elicitations) => new UrlElicitationRequiredError(elicitations);
    const failure = (...given) => new ProtocolError(...given);`,
};

const SERVER = `
  const tasks = taskStore && { tasks: { requests: { tools: { call: {} } } } };
  export const server = new McpServer(
    { name: "whole", version: "3.0.0", title: "Whole", icons: [{ src: "data:image/png;base64,AA==" }] },
    { instructions: "Be kind.", taskStore, capabilities: { logging: {}, resources: { subscribe: true }, ...tasks } },
  );
  const inner = server.server;
  const tool = (name, run) =>
    server.registerTool(name, {}, async (extra) => ({ content: [{ type: "text", text: JSON.stringify((await run(extra)) ?? null) }] }));
  const question = { message: "Who?", requestedSchema: { type: "object", properties: { name: { type: "string" } } } };
  const subscribed = new Set();
  inner.setRequestHandler(methods.subscribe, ({ params: { uri } }) => {
    if (!uri.startsWith("note:")) throw failure(-32602, "No such note");
    subscribed.add(uri);
    return {};
  });
  inner.setRequestHandler(methods.unsubscribe, ({ params: { uri } }) => (subscribed.delete(uri), {}));
  const touch = () => Promise.all([...subscribed].map((uri) => inner.sendResourceUpdated({ uri })));
  tool("declared", () => Object.keys(inner.getClientCapabilities()).sort());
  tool("roots", async () => (await inner.listRoots()).roots.map(({ name }) => name));
  tool("sample", async () => (await inner.createMessage({ messages: [], maxTokens: 5 })).content.text);
  tool("meta", (extra) => metaOf(extra).tenant);
  tool("touch", async () => (await touch()).length);
  tool("ask-and-touch", async () => (await inner.elicitInput(question), await touch(), process.pid));
  tool("crash", () => void inner.elicitInput(question) ?? new Promise(() => setTimeout(() => process.exit(3), 50)));
  tool("grow", () => server.sendPromptListChanged());
  tool("bend", () => inner.transport.send({ jsonrpc: "2.0", id: "stray", result: {} }));
  tool("visit", () => { throw refusal([{ mode: "url", message: "Go", url: "https://example.com/", elicitationId: "e" }]); });
  tool("regret", async () => {
    const controller = new AbortController();
    const asked = inner.elicitInput(question, { signal: controller.signal }).catch(() => "withdrawn");
    await inner.createMessage({ messages: [], maxTokens: 5 });
    controller.abort();
    await inner.createMessage({ messages: [], maxTokens: 6 });
    return asked;
  });
  const note = (name, read) =>
    server.registerResource(name, "note://" + name, {}, async ({ href }) => ({ contents: [{ uri: href, text: await read() }] }));
  note("one", () => "A note");
  note("asks", async () => (await inner.elicitInput(question)).content.name);
  note("fails", () => { throw failure(-32050, "Locked", { until: 5 }); });
  const topic = completable(z.string(), (start) => ["tea", "coffee"].filter((word) => word.startsWith(start)));
  server.registerPrompt("talk", { argsSchema: shape({ topic }) }, ({ topic }) => ({
    messages: [{ role: "user", content: { type: "text", text: topic } }],
  }));
  if (taskStore) server.experimental.tasks.registerToolTask("job", { execution: { taskSupport: "required" } }, {
    async createTask({ taskStore: store }) {
      const task = await store.createTask({ pollInterval: 10 });
      setTimeout(() => store.storeTaskResult(task.taskId, "completed", { content: [{ type: "text", text: "done" }] }), 5);
      return { task };
    },
    getTask: ({ taskId, taskStore: store }) => store.getTask(taskId),
    getTaskResult: ({ taskId, taskStore: store }) => store.getTaskResult(taskId),
  });`;

const STDIO = { "1.x": "@modelcontextprotocol/sdk/server/stdio.js", "2.x": "@modelcontextprotocol/server/stdio" };

/** `server.ts` exports the server, and `main.ts` serves it on stdio. */
export function wholeServerFiles(sdk) {
  return {
    "lib/server.ts": `import * as z from "zod";${SDKS[sdk]}${SERVER}`,
    "main.ts": `import { StdioServerTransport } from "${STDIO[sdk]}";
      import { server } from "./lib/server.ts";
      await server.connect(new StdioServerTransport());`,
  };
}
