import { describe, expect, test } from "bun:test";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { tool as aiTool, dynamicTool } from "ai";
import * as z from "zod";
import { createHandler, tool, toolset } from "../../../src/index.ts";
import { fromTools } from "../../../src/sources/module/from-tools.ts";
import { runCli } from "../../support/cli.ts";
import { captureLog } from "../../support/mcp-client.ts";
import { drive } from "../../support/modules.ts";
import { createProject } from "../../support/project.ts";

const details = { version: "1.2.0", documentation: "Long *text*", dependencies: ["db.read"], metadata: { team: "a" } };
const hints = { cacheable: true, cacheTtl: 60, cacheKeyFields: ["id"] };
const plain = { name: "get", description: "Gets.", inputSchema: { type: "object", properties: {} } };
const get = { ...plain, ...details, annotations: { cacheable: true, cache_ttl: 60, cacheKeyFields: ["id"] } };

describe("a tool's details", () => {
  const handler = createHandler({ tools: [{ ...get, execute: () => 1 }], allowExecute: true, systemTools: true });
  const fetch = (url, init) => handler(new Request(url, init));

  test("are in the HTTP API", async () => {
    expect(await (await fetch("http://localhost/tools/get")).json()).toEqual({ ...get, annotations: hints });
  });

  test("reach an SDK client in _meta, and are in the manifest", async () => {
    const client = new Client({ name: "test", version: "1" });
    await client.connect(new StreamableHTTPClientTransport(new URL("http://localhost/mcp"), { fetch }));
    expect((await client.listTools()).tools.find(({ name }) => name === "get")._meta).toEqual({ ...details, ...hints });
    const manifest = await client.callTool({ name: "system.manifest.module", arguments: { module_id: "get" } });
    expect(manifest.structuredContent).toMatchObject({ ...details, annotations: { cacheable: true, cache_ttl: 60 } });
    await client.close();
  });

  const cwd = createProject({
    "tools.ts": `export default [${JSON.stringify(get)}];`,
    "old.json": { toolpane: { snapshot: 1 }, tools: [{ ...plain, documentation: details.documentation }] },
    "earlier.json": { toolpane: { snapshot: 1 }, tools: [{ ...get, annotations: hints, version: "1.1.0" }] },
  });

  test("are described, also from a child process", async () => {
    const { stdout } = await runCli(["describe", "--sandbox", "--format", "table", "tools.ts", "get"], { cwd });
    for (const text of ["Version\n  1.2.0", "Documentation\n  Long *text*", "cacheTtl: 60", '["db.read"]', '"team"'])
      expect(stdout).toContain(text);
  });

  test("are no change for a snapshot that has none, and are compared with one that has", async () => {
    const diff = (file) => runCli(["diff", "--format", "json", file, "tools.ts"], { cwd });
    const [old, earlier] = await Promise.all([diff("old.json"), diff("earlier.json")]);
    expect(JSON.parse(old.stdout).changes).toEqual([]);
    expect(old.stderr).toContain("Not compared, since old.json does not record them: versions");
    expect(JSON.parse(earlier.stdout).changes).toMatchObject([{ path: "/version", verdict: "compatible" }]);
  });

  test("of the wrong kind are not published, and cost no tool", async () => {
    using log = captureLog();
    const metadata = {};
    metadata.self = metadata;
    const tools = drive(fromTools([{ ...plain, dependencies: { db: { password: "p" } }, metadata, version: 2 }]));
    expect(await tools.definition("get")).toEqual({ ...plain, version: "2" });
    expect(log.text()).toMatch(/"dependencies" of tool "get" is ignored: it must be a list.*\n.*"metadata".*cycle/);
  });
});

test("id names a decorated method", async () => {
  @toolset("mail")
  class Mail {
    @tool({ id: "email.send_batch" })
    send() {}
  }
  expect(await drive(fromTools([Mail])).names()).toEqual(["email.send_batch"]);
});

describe("an unknown field", () => {
  async function warningsFor(tools) {
    using log = captureLog();
    const source = drive(fromTools(tools));
    await source.names();
    await source.names();
    return log.text().split("\n").filter(Boolean);
  }

  test.each([
    [{ descripton: "x" }, 'Did you mean "description"?'],
    [{ output_schema: {} }, 'Did you mean "outputSchema"?'],
    [{ exectue() {} }, 'Did you mean "execute"?'],
    [{ readOnlyHint: true }, 'Put it under "annotations".'],
    [{ owner: "me" }, 'To publish it, put it under "metadata".'],
    [{ moduleId: "a", verison: "1" }, 'Did you mean "version"?'],
  ])("warns once: %o", async (fields, advice) => {
    const key = Object.keys(fields).at(-1);
    expect(await warningsFor(() => [{ name: "a", ...fields }])).toEqual([
      `Warning: Tool "a" has an unknown field "${key}", which is ignored. ${advice}`,
    ]);
  });

  test("is not another framework's, a guard, an extension, a helper or an instance's state", async () => {
    class Counter {
      name = "counter";
      count = 0;
      dependencies = { db: {} };
      execute() {}
    }
    const shared = { inputSchema: z.object({}), strict: true, providerOptions: {}, onInputStart() {}, execute() {} };
    const own = { name: "own", requires_approval: true, "x-team": "a", _cache: {}, format() {}, execute() {} };
    expect(await warningsFor({ a: aiTool(shared), b: dynamicTool(shared), own, c: new Counter() })).toEqual([]);
  });
});
