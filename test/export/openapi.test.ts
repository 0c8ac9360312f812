import { expect, test } from "bun:test";
import { createHandler } from "../../src/index.ts";
import { getPointer } from "../../src/schema/pointer.ts";
import { errorsIn, exportDocument, validatorIn } from "../support/export.ts";
import { createClient } from "../support/http.ts";

const TREE = {
  $id: "https://example.com/tree",
  type: "object",
  properties: { size: { $ref: "#size" }, kids: { type: "array", items: { $ref: "#" } } },
  $defs: { "a size": { $anchor: "size", type: "integer" } },
};

const tools = [
  {
    name: "trees/count {all}",
    description: "Counts.",
    tags: ["trees"],
    inputSchema: TREE,
    outputSchema: {
      type: "object",
      properties: { n: { $ref: "#/$defs/n" } },
      required: ["n"],
      $defs: { n: { type: "integer" } },
    },
    examples: [{ title: "Two", input: { kids: [{}, {}] } }],
    execute: ({ kids = [] }) => ({ n: kids.length }),
  },
  { name: "fail", execute: () => Promise.reject(new Error("no")) },
  { name: "drop", annotations: { requiresApproval: true }, execute: () => "dropped" },
];

/** A client that knows only the document. It holds each answer against what the document says of its status. */
async function follow(documentUrl) {
  const document = await (await fetch(documentUrl)).json();
  const base = new URL(document.servers[0].url, documentUrl).href.replace(/\/$/, "");
  const operations = Object.entries(document.paths).map(([path, { post }]) => ({ path, ...post }));
  const send = async (id, body, token = "secret") => {
    const { path, responses, security } = operations.find(({ operationId }) => operationId === id);
    const headers = security ? { authorization: `Bearer ${token}` } : {};
    const response = await fetch(base + path, {
      method: "POST",
      headers,
      body: typeof body === "string" ? body : JSON.stringify(body),
    });
    const listed = responses[response.status];
    const described = listed.$ref ? getPointer(document, listed.$ref.slice(1)) : listed;
    const answer = await response.json();
    expect(validatorIn(document, described.content["application/json"].schema)(answer)).toEqual([]);
    const code = response.headers.get("toolpane-error");
    if (code) expect(described.headers["Toolpane-Error"].schema.enum).toContain(code);
    return [response.status, answer];
  };
  return { document, operations, send };
}

test.each(["", "/dev/tools"])("a client calls a real server under %j by following its document", async (prefix) => {
  const authHook = (request, next) => request.headers.get("authorization") === "Bearer secret" && next();
  using server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    fetch: createHandler({ tools, prefix, authHook, allowExecute: true }),
  });
  const { document, operations, send } = await follow(`${server.url.origin}${prefix}/openapi.json`);
  expect(await errorsIn(document)).toEqual([]);
  expect(document.components.securitySchemes).toEqual({ bearer: { type: "http", scheme: "bearer" } });
  const [call, validate] = operations;
  const example = call.requestBody.content["application/json"].examples.example1.value;
  expect(await send(call.operationId, example)).toMatchObject([200, { structuredContent: { n: 2 } }]);
  expect(await send(validate.operationId, example)).toEqual([200, { valid: true }]);
  expect(await send(validate.operationId, { size: "x" })).toMatchObject([200, { valid: false }]);
  const refused = [
    [validate.operationId, "{"],
    [call.operationId, { kids: [{ size: "x" }] }],
    [call.operationId, "{"],
    [call.operationId, {}, "wrong"],
    ["call_drop", {}],
    ["call_fail", {}],
  ];
  const answers = await Promise.all(refused.map((request) => send(...request)));
  expect(answers.map(([status]) => status)).toEqual([400, 400, 400, 401, 403, 500]);
});

test("without auth there is no security, and the document follows the list", async () => {
  let listed = tools;
  using server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    fetch: createHandler({ tools: () => listed, title: "Trees" }),
  });
  const { document, send } = await follow(`${server.url}openapi.json`);
  expect(JSON.stringify(document)).not.toMatch(/security|401/);
  expect(document.info.title).toBe("Trees");
  expect(await send("call_fail", {})).toEqual([403, { error: "Tool execution is disabled." }]);
  listed = tools.slice(2);
  expect((await send("validate_fail", {}))[0]).toBe(404);
  const { operations } = await follow(`${server.url}openapi.json`);
  expect(operations.map(({ path }) => path)).toEqual(["/tools/drop/call", "/tools/drop/validate"]);
});

test("each tool's references lead to its own components", async () => {
  const other = { ...TREE, $defs: { "a size": { $anchor: "size", type: "string" } } };
  const { document, notes } = exportDocument([
    { name: "a", inputSchema: TREE },
    { name: "__proto__", inputSchema: other },
  ]);
  expect([notes, await errorsIn(document)]).toEqual([[], []]);
  const at = (name) => ({ $ref: `#/components/schemas/${name}` });
  expect(document.components.schemas).toMatchObject({
    "a.input": { properties: { size: at("a.input.a_size"), kids: { items: at("a.input") } } },
    "a.input.a_size": { type: "integer" },
    "__proto__.input.a_size": { type: "string" },
  });
  expect(JSON.stringify(document)).not.toMatch(/\$(id|anchor|defs)/);
});

test("broken schemas and names are reported, and the document is still valid", async () => {
  const { document, notes } = exportDocument([
    { name: "..", inputSchema: {} },
    { name: "a.b", inputSchema: { properties: { x: { $ref: "#/nowhere" } } }, outputSchema: { type: "dict" } },
    { name: "a-b", inputSchema: {} },
  ]);
  expect(notes.map(({ tool, path }) => `${tool} ${path}`)).toEqual([
    ".. /name",
    "a.b /inputSchema/properties/x/$ref",
    "a.b /outputSchema/type",
  ]);
  expect(await errorsIn(document)).toEqual([]);
  expect(await errorsIn(exportDocument([]).document)).toEqual([]);
  expect(await errorsIn({ ...document, components: {} })).not.toEqual([]);
});

test("a task's answers are as the document describes them", async () => {
  const { get, post } = createClient({ tools, allowExecute: true });
  const document = await (await get("/openapi.json?routes=all")).json();
  let id = "unknown";
  const send = async (template, body) => {
    const [[method, { responses }]] = Object.entries(document.paths[template]);
    const path = template.replace("{name}", "drop").replace("{id}", id);
    const response = await (method === "get" ? get(`${path}?wait=20`) : post(path, body));
    const listed = responses[response.status];
    const described = listed.$ref ? getPointer(document, listed.$ref.slice(1)) : listed;
    const answer = await response.json();
    expect(validatorIn(document, described.content["application/json"].schema)(answer)).toEqual([]);
    return { ...answer, http: response.status };
  };
  expect((await send("/tasks/{id}")).http).toBe(404);
  const task = await send("/tools/{name}/tasks", {});
  id = task.id;
  const statuses = [];
  for (const [template, body] of [
    ["/tasks/{id}/result"],
    ["/tasks/{id}/replies", {}],
    ["/tasks/{id}/replies", { id: task.questions[0].id, action: "accept" }],
    ["/tasks/{id}/result"],
    ["/tasks/{id}/cancel"],
    ["/tasks"],
  ])
    statuses.push((await send(template, body)).http);
  expect(statuses).toEqual([202, 400, 200, 200, 200, 200]);
});

test("an MCP server's other routes are described as far as it offers them", async () => {
  const pathsOf = async (offers, capabilities) => {
    const { document } = exportDocument([], {
      allRoutes: true,
      source: { label: "s", remote: true, offers, capabilities },
    });
    expect(await errorsIn(document)).toEqual([]);
    return Object.keys(document.paths).filter((path) => !path.includes("tasks"));
  };
  expect(await pathsOf({ prompts: true }, { completions: {} })).toEqual(["/prompts", "/prompts/get", "/complete"]);
  const extensions = { "io.modelcontextprotocol/skills": { directoryRead: true } };
  expect(await pathsOf({ resources: true }, { resources: { subscribe: true }, extensions })).toEqual([
    ...["/resources", "/resources/templates", "/resources/read", "/resources/directory", "/resources/subscribe"],
    ...["/skills", "/skills/get", "/skills/read"],
  ]);
});
