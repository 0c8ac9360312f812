/** The SDKs' real clients as hosts of our MCP server, behind one face. */
import { Client, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { TasksClientExtension } from "@modelcontextprotocol/client/ext/tasks";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { Client as OldClient } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport as OldStdio } from "@modelcontextprotocol/sdk/client/stdio.js";
import { StreamableHTTPClientTransport as OldHttp } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import {
  CreateMessageRequestSchema,
  ElicitRequestSchema,
  ToolListChangedNotificationSchema,
} from "@modelcontextprotocol/sdk/types.js";
import { z } from "zod";
import { createRuntime } from "../../src/runtime/runtime.ts";
import { createApp } from "../../src/server/app.ts";
import { serveOnStdio } from "../../src/server/mcp/stdio.ts";
import { TOOLPANE } from "./cli.ts";

export const MODERN_SDK = "2.x, 2026-07-28";
export const SDKS = ["1.x", "2.x", MODERN_SDK];

/** Each SDK on each of our transports. */
export const HOSTS = SDKS.flatMap((sdk) => ["stdio", "http"].map((transport) => [sdk, transport]));

const INFO = { name: "test", version: "1" };

/** The target for `toolpane mcp` with these arguments. */
export function mcpCommand(args, cwd = process.env.TEST_SCRATCH) {
  const [command, ...rest] = [...TOOLPANE, "mcp", ...args];
  return { command, args: rest, cwd, env: process.env, stderr: "ignore" };
}

/** Lines to and from our stdio server, with no process in between. */
function createPipe(runtime) {
  const { readable: input, writable } = new TransformStream();
  const writer = writable.getWriter();
  const write = async (line) => void setImmediate(() => pipe.onmessage?.(JSON.parse(line)));
  const pipe = {
    start: async () => void serveOnStdio(runtime, { input, write, maxMessageBytes: Infinity }),
    send: (message) => writer.write(Buffer.from(`${JSON.stringify(message)}\n`)),
    close: () => writer.close().then(() => pipe.onclose?.()),
  };
  return pipe;
}

/** Serves a source in this process. `target` is for `connectHost`. Use it with `await using`. */
export function serveSource(transport, source, { site, ...options } = {}) {
  const runtime = createRuntime(source, options, { drainMs: 0 });
  const app = transport === "http" && createApp({ runtime, allowExecute: true, ...site });
  const server = app && Bun.serve({ hostname: "127.0.0.1", port: 0, idleTimeout: 0, fetch: app.fetch });
  return {
    runtime,
    target: server ? `${server.url}mcp` : () => createPipe(runtime),
    async [Symbol.asyncDispose]() {
      await runtime.stop();
      await source.close();
      if (server) await server.stop(true);
    },
  };
}

/**
 * `target` is a URL, a command, or a function that gives a transport. `answer` takes elicitations in these `modes`, and
 * `sample` sampling requests. `heard` gives the notifications of one kind so far. Use it with `await using`.
 */
export async function connectHost(sdk, target, options = {}) {
  const { answer, sample, onChange, modes = {}, headers, hasTasks } = options;
  const [isOld, isModern] = [sdk === "1.x", sdk === MODERN_SDK];
  const capabilities = {
    ...(answer && { elicitation: modes }),
    ...(sample && { sampling: {} }),
    ...options.capabilities,
  };
  const versionNegotiation = { mode: isModern ? { pin: "2026-07-28" } : "legacy" };
  const listChanged = onChange && { tools: { onChanged: onChange } };
  const tasks = hasTasks && isModern ? new TasksClientExtension() : undefined;
  const client = isOld
    ? new OldClient(INFO, { capabilities })
    : new Client(INFO, { capabilities, versionNegotiation, listChanged, extensions: tasks && [tasks] });
  const handle = (schema, method, handler) =>
    handler && client.setRequestHandler(isOld ? schema : method, ({ params }, extra) => handler(params, extra));
  handle(ElicitRequestSchema, "elicitation/create", answer);
  handle(CreateMessageRequestSchema, "sampling/createMessage", sample);
  if (onChange && isOld) client.setNotificationHandler(ToolListChangedNotificationSchema, onChange);
  const notifications = [];
  client.fallbackNotificationHandler = async (notification) => void notifications.push(notification);

  const [Http, Stdio] = isOld ? [OldHttp, OldStdio] : [StreamableHTTPClientTransport, StdioClientTransport];
  const open = () =>
    typeof target === "string" ? new Http(new URL(target), { requestInit: { headers } }) : new Stdio(target);
  await client.connect(typeof target === "function" ? target() : open());
  let meta = {};
  return {
    client,
    tasks: isOld ? client.experimental.tasks : tasks,
    call: (name, args = {}, { _meta, ...more } = {}) =>
      client.callTool({ name, arguments: args, _meta: { ...meta, ..._meta } }, ...(isOld ? [undefined, more] : [more])),
    request: (method, params = {}) => client.request({ method, params }, z.looseObject({})),
    heard: (kind) =>
      notifications.filter(({ method }) => method === `notifications/${kind}`).map(({ params }) => params),
    async setLogLevel(level) {
      if (isModern) meta = { "io.modelcontextprotocol/logLevel": level };
      else await client.setLoggingLevel(level);
    },
    /** Asks for the changes of a resource and of the lists, and gives the function that ends that. */
    async subscribe(uri) {
      if (!isModern) return client.subscribeResource({ uri }).then(() => () => client.unsubscribeResource({ uri }));
      const lists = { toolsListChanged: true, resourcesListChanged: true, promptsListChanged: true };
      const subscription = await client.listen({ ...lists, resourceSubscriptions: [uri] });
      if (!subscription.honoredFilter.resourceSubscriptions) throw new Error(`${uri} was not acknowledged`);
      return () => subscription.close();
    },
    [Symbol.asyncDispose]: () => client.close(),
  };
}
