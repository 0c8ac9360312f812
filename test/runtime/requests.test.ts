import { describe, expect, test } from "bun:test";
import { join } from "node:path";
import { VERSION } from "../../src/core/version.ts";
import { compileAccess } from "../../src/runtime/access/rules.ts";
import { createOffering } from "../support/offering.ts";
import { createProject } from "../support/project.ts";
import { readLines, useRuntime } from "../support/runtime.ts";
import { until } from "../support/wait.ts";

const rule = (effect, more) => ({ callers: ["*"], effect, ...more });
const NO_SECRETS = {
  default_effect: "allow",
  rules: [rule("deny", { resources: ["doc://secret/*"], prompts: ["fire"] })],
};
const MCP = { surface: "mcp" };

function use(options, source = createOffering(), host = {}) {
  const runtime = useRuntime(options, source, host);
  const ask = (method, params = {}, more = {}) => runtime.request(method, params, { ...MCP, ...more });
  const outcome = (...given) =>
    ask(...given).then(
      () => "success",
      ({ code }) => code,
    );
  return { ...runtime, source, ask, outcome, read: (uri, more) => outcome("resources/read", { uri }, more) };
}

describe("a URI's spelling", () => {
  const allows = (rules, uri) => compileAccess(rules, "acl").decideOn("resource", uri, undefined).allowed;
  const denying = (pattern) => ({ default_effect: "allow", rules: [rule("deny", { resources: [pattern] })] });
  const allowing = (pattern) => ({ rules: [rule("allow", { resources: [pattern] })] });

  test.each([
    ...["FILE:///srv/secret/a", "file:///srv/SECRET/a", "file:/srv/secret/a", "file://localhost/srv/secret/a"],
    ...["file:///srv/open/../secret/a", "file:///srv/open/%2E%2e/secret/a", "file:///srv/open%2f..%2fsecret/a"],
    ...["file:///srv/%73ecret/a", "file:///srv/%2573ecret/a", "file:///srv//secret/a", "file:///srv/./secret/a"],
    ...["file:///srv\\secret\\a", " file:///srv/sec\tret/a", "file:///srv/secret", "file:///srv/%73ecret/%zz"],
    "file:///srv/x/../secret/a%2f..%2f..%2fopen",
  ])("%j does not pass a rule that denies its folder", (uri) => {
    expect(allows(denying("file:///srv/secret/*"), uri)).toBe(false);
  });

  test.each(["https://h/key?x", "https://h/key#x", "https://h/key/", "https://u@h:443/key", "https://H./key"])(
    "%j does not pass a rule that denies the one resource",
    (uri) => expect(allows(denying("https://h/key"), uri)).toBe(false),
  );

  test.each([
    ["doc://open/*", "doc://open/../secret", false],
    ["doc://open/*", "doc://open/%2e%2e%2fsecret", false],
    ["doc://*.md", "doc://key.pem?.md", false],
    ["doc://open/*", "doc://open/A%20b.md?raw=1", true],
    ["file:///My%20Files/*", "file:///My%20Files/a", true],
    ["db://t?view=*", "db://t?view=1", true],
    ["*://open/*", "doc://open/", true],
    ["urn:isbn:*", "urn:isbn:1", true],
    ["*", "anything", true],
  ])("allowing %j, %j gives %j", (pattern, uri, expected) => expect(allows(allowing(pattern), uri)).toBe(expected));
});

describe("access rules", () => {
  test("refuse before the server is asked, whatever the method", async () => {
    const { outcome, subscribe, source } = use({ acl: NO_SECRETS });
    const uri = "doc://secret/key";
    const refused = await Promise.all([
      ...["resources/read", "resources/directory/read", "skills/get"].map((method) => outcome(method, { uri })),
      outcome("prompts/get", { name: "fire" }),
      outcome("completion/complete", { ref: { type: "ref/prompt", name: "fire" } }),
      outcome("completion/complete", { ref: { type: "ref/resource", uri: "doc://secret{/name}" } }),
      subscribe(uri, MCP, () => {}).catch(({ code }) => code),
    ]);
    expect([new Set(refused), source.asked, source.subscribed.size]).toEqual([new Set(["access_denied"]), [], 0]);
    expect(await outcome("resources/read", { uri: [uri] })).toBe("usage");
    expect(await outcome("completion/complete", { ref: { type: "ref/tool" } })).toBe("usage");
  });

  test("leave what is denied out of lists, folders and suggestions", async () => {
    const { ask } = use({ acl: NO_SECRETS });
    const results = await Promise.all([
      ...["resources/list", "resources/templates/list", "prompts/list", "skills/list"].map((method) => ask(method)),
      ...["resources/read", "resources/directory/read"].map((method) => ask(method, { uri: "doc://all" })),
      ask("completion/complete", { ref: { type: "ref/resource", uri: "doc://{+path}" }, argument: { name: "path" } }),
    ]);
    for (const result of results) {
      expect(JSON.stringify(result)).not.toMatch(/secret|fire|total/);
      expect(JSON.stringify(result)).toMatch(/open|chart/);
    }
  });

  test.each([
    [{ rules: [rule("allow", { targets: ["chart", "doc*"] })] }, "access_denied"],
    [{ rules: [rule("allow", { targets: ["$not", "sly"] })] }, "access_denied"],
    [{ rules: [rule("allow", { targets: ["*"], prompts: ["*"] })] }, "access_denied"],
    [{ rules: [rule("allow", { targets: ["*"] })] }, "success"],
    [{ default_effect: "allow", rules: [rule("deny", { targets: ["sly"] })] }, "success"],
    [{ default_effect: "allow", rules: [rule("deny", { targets: ["*"] })] }, "access_denied"],
    [{ default_effect: "allow", rules: [rule("deny", { targets: ["$not", "chart"] })] }, "access_denied"],
  ])("%j gives a resource %s", async (acl, expected) => expect(await use({ acl }).read("doc://open/a")).toBe(expected));

  test("for resources and prompts say nothing of tools", async () => {
    const { status } = use({ acl: { rules: [rule("allow", { resources: ["*"], prompts: ["*"] })] } });
    expect(await status("chart")).toBe("access_denied");
    expect(() => use({ acl: { rules: [rule("allow")] } })).toThrow("targets is missing");
  });

  test("give a view to whoever may call its tool, and nothing else that a tool names", async () => {
    const readAs = (name, uri) => use({ acl: { rules: [rule("allow", { targets: [name] })] } }).read(uri);
    expect(await readAs("chart", "ui://chart")).toBe("success");
    expect(await readAs("sly", "ui://chart")).toBe("access_denied");
    expect(await readAs("sly", "doc://secret/key")).toBe("access_denied");
  });

  test("that name only tools leave the HTTP API open to those who may call one", async () => {
    const rules = [rule("allow", { targets: ["chart"], conditions: { identities: ["ann"] } })];
    const readAs = (id, more = []) =>
      use({ acl: { rules: [...rules, ...more] } }).read("doc://open/a", { surface: "http", identity: { id } });
    expect([await readAs("ann"), await readAs("bob")]).toEqual(["success", "access_denied"]);
    expect(await readAs("ann", [rule("allow", { prompts: ["*"] })])).toBe("access_denied");
  });
});

test("reads spend the allowance of calls, completion has its own, and lists are free", async () => {
  const { read, status, outcome } = use({ rateLimit: { calls: 1 } });
  const complete = () => outcome("completion/complete", { ref: { type: "ref/prompt", name: "chart" } });
  expect([await complete(), await complete()]).toEqual(["success", "rate_limited"]);
  expect([await read("a:"), await read("a:"), await status("chart")]).toEqual([
    "success",
    "rate_limited",
    "rate_limited",
  ]);
  expect(await outcome("prompts/list")).toBe("success");
});

test("a request has an audit line that names no tool and no input, and is in no statistics", async () => {
  const auditFile = join(createProject({}), "audit.jsonl");
  const runtime = use({ auditFile, acl: NO_SECRETS, activity: true, metrics: true });
  await runtime.ask("prompts/list");
  await runtime.ask("prompts/get", { name: "chart", arguments: { a: "private" } }, { identity: { id: "ann" } });
  await runtime.read("doc://me:private@secret/key?private");
  await runtime.stop();
  const lines = readLines(auditFile);
  expect(lines).toMatchObject([
    { tool: "@prompts/get", method: "prompts/get", prompt: "chart", user: "ann", status: "success" },
    { tool: "@resources/read", resource: "doc://secret/key", status: "access_denied" },
  ]);
  expect(JSON.stringify(lines)).not.toContain("private");
  expect([runtime.activity().tools, runtime.metrics().includes("tool=")]).toEqual([[], false]);
});

test("a subscriber hears of its resource and of the parts that it may read, until its signal aborts", async () => {
  const { subscribe, source } = use({
    acl: { default_effect: "allow", rules: [rule("deny", { resources: ["*/key"] })] },
  });
  const [heard, stop] = [[], new AbortController()];
  await subscribe("doc://a", { ...MCP, signal: stop.signal }, (uri) => heard.push(uri));
  for (const uri of ["doc://a", "doc://ab", "doc://a/b", "doc://a/key"]) source.notify({ type: "updated", uri });
  stop.abort();
  source.notify({ type: "updated", uri: "doc://a" });
  expect([heard, source.subscribed.size]).toEqual([["doc://a", "doc://a/b"], 0]);
});

test("changes of lists are for anyone, and a server's logs for whoever is allowed everything", () => {
  const acl = { rules: [rule("allow", { targets: ["*"], conditions: { identities: ["ann"] } })] };
  const { onNotice, source } = use({ acl });
  const heard = [undefined, { identity: { id: "bob" } }, { identity: { id: "ann" } }].map((caller) => {
    const types = [];
    onNotice(({ type }) => types.push(type), caller);
    return types;
  });
  for (const type of ["prompts", "updated", "log"]) source.notify({ type });
  expect(heard).toEqual([["prompts"], ["prompts"], ["prompts", "log"]]);
});

test("stopping ends a request that hangs, and refuses new ones", async () => {
  const source = createOffering({ "resources/read": () => new Promise(() => {}) });
  const { read, stop } = use({}, source, { drainMs: 1 });
  const pending = read("a:");
  await until(() => source.asked.length);
  await stop();
  expect([await pending, await read("a:")]).toEqual(["stopping", "stopping"]);
});

test("the server is named by the options, else by its source, else as toolpane", () => {
  const server = { name: "own", title: "Own", version: "2", instructions: "Be kind.", transport: "stdio" };
  const describeWith = (options, server) => use(options, { ...createOffering(), info: { server } }).describeServer();
  expect(describeWith({})).toEqual({ name: "toolpane", version: VERSION });
  expect(describeWith({}, server)).toEqual({ ...server, transport: undefined });
  const options = { serverName: "ours", serverVersion: "3", instructions: "" };
  expect(describeWith(options, server)).toEqual({ name: "ours", version: "3" });
});
