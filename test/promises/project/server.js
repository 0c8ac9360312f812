// An MCP server on stdio, with a tool that tells how it was started, one that asks, a resource and a prompt.
import { basename } from "node:path";
import { createInterface } from "node:readline";

const send = (fields) => console.log(JSON.stringify({ jsonrpc: "2.0", ...fields }));
const inputSchema = { type: "object", properties: { n: { type: "integer" } } };
let [protocol, asking] = [];

const handlers = {
  initialize({ protocolVersion }) {
    protocol = protocolVersion;
    const capabilities = { tools: {}, resources: {}, prompts: {} };
    return { protocolVersion, capabilities, serverInfo: { name: "notes", version: "1.0.0" } };
  },
  "tools/list": () => ({ tools: ["started", "ask"].map((name) => ({ name, description: "Tells.", inputSchema })) }),
  "tools/call"({ name, arguments: args }, id) {
    const structuredContent = { args, protocol, region: process.env.REGION, folder: basename(process.cwd()) };
    if (name === "started") return { content: [], structuredContent: args.n === 0 ? args : structuredContent };
    asking = id;
    const requestedSchema = { type: "object", properties: { colour: { type: "string" } } };
    send({ id: "question", method: "elicitation/create", params: { message: "Which?", requestedSchema } });
  },
  "resources/list": () => ({ resources: [{ uri: "note://1", name: "first" }] }),
  "resources/templates/list": () => ({ resourceTemplates: [{ uriTemplate: "note://{id}", name: "note" }] }),
  "resources/read": ({ uri }) => ({ contents: [{ uri, text: "Milk" }] }),
  "prompts/list": () => ({ prompts: [{ name: "greet" }] }),
  "prompts/get": ({ arguments: { role } }) => ({ messages: [{ role, content: { type: "text", text: "Hello" } }] }),
};

for await (const line of createInterface({ input: process.stdin })) {
  const { id, method, params, result } = JSON.parse(line);
  if (!method) send({ id: asking, result: { content: [], structuredContent: result } });
  else if (handlers[method]) {
    const result = handlers[method](params, id);
    if (result) send({ id, result });
  } else if (id !== undefined) send({ id, error: { code: -32601, message: "Method not found" } });
}
