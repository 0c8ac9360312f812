import { expect, test } from "bun:test";
import { realpathSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { isHostConfig, openHostConfig } from "../../src/sources/host-config.ts";
import { readEntry } from "../../src/sources/mcp/host/entry.ts";
import { createExpander } from "../../src/sources/mcp/host/variables.ts";
import { runCli } from "../support/cli.ts";
import { failureOf, useSource } from "../support/mcp-client.ts";
import { startMock } from "../support/mcp-mock.ts";
import { createProject } from "../support/project.ts";
import { createRandom } from "../support/random.ts";

/** A variable as configs write it. */
const v = (expression) => `\${${expression}}`;
const place = {
  file: "/project/.vscode/mcp.json",
  name: "a",
  inputs: [
    { id: "api-key", description: "Your key" },
    { id: "zone", default: "eu" },
  ],
};
const entryOf = ({ target: { command } }) => ({ command: command[0], args: command.slice(1) });

test("the hosts' shapes are recognised, and others are not", () => {
  const hosts = [
    { mcpServers: {} },
    { servers: {} },
    { mcp: { servers: {} } },
    { projects: { [process.cwd()]: { mcpServers: {} } } },
  ];
  expect(hosts.map(isHostConfig)).toEqual([true, true, true, true]);
  expect([null, [], { tools: [] }, { openapi: "3.1.0", servers: [{ url: "/" }] }].map(isHostConfig)).toEqual([
    false,
    false,
    false,
    false,
  ]);
});

test("other settings are no servers, and only the chosen server starts", async () => {
  using a = startMock("stdio");
  using b = startMock("stdio");
  const mcpServers = { a: entryOf(a), b: entryOf(b), broken: { url: v("NOT_SET") } };
  const cwd = createProject({ "settings.json": { statusLine: entryOf(b), mcpServers } });
  expect(await runCli(["list", "settings.json"], { cwd })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("--server NAME: a, b, broken."),
  });
  expect(a.pids()).toEqual([]);
  expect((await runCli(["list", "settings.json", "--server", "a"], { cwd })).code).toBe(0);
  expect([a.pids().length, b.pids().length]).toEqual([1, 0]);
});

test("a VS Code config with comments, inputs and an envFile, as Windows saves it", async () => {
  using mock = startMock("stdio", () => ({
    "tools/call": () => ({ content: [], structuredContent: { ...process.env, cwd: process.cwd() } }),
  }));
  const env = { KEY: v("input:api-key"), BOTH: "entry", PORT: 80, UNSET: null, WHERE: v("env:PLACE") };
  const server = JSON.stringify({
    type: "stdio",
    ...entryOf(mock),
    env,
    envFile: `${v("workspaceFolder")}/server.vars`,
  });
  const utf16 = (text) => Buffer.from(`\ufeff${text}`, "utf16le");
  const dir = createProject({
    ".vscode/mcp.json": utf16(`// Ours\r\n{"servers": {"only": ${server}, "off": {"disabled": true},},}`),
    "server.vars": utf16("# note\r\nFROM_FILE='a b'\r\nBOTH=file\r\n"),
  });
  const { stdout } = await runCli(["call", join(dir, ".vscode/mcp.json"), "echo"], {
    env: { API_KEY: "k", PLACE: "here" },
  });
  expect(JSON.parse(stdout)).toMatchObject({
    KEY: "k",
    BOTH: "entry",
    FROM_FILE: "a b",
    PORT: "80",
    WHERE: "here",
    cwd: realpathSync(dir),
  });
});

test.each(["http", "sse"])("a remote server of type %s gets its headers, and the user's own win", async (type) => {
  using mock = startMock(type);
  const headers = { "X-Key": v("KEY"), Authorization: v("NOT_SET") };
  const options = { env: { KEY: "k" }, headers: { authorization: "Bearer own" } };
  await using client = useSource(
    await openHostConfig({ mcpServers: { a: { type, url: mock.url, headers } } }, "mcp.json", options),
  );
  expect(await client.names()).toEqual(["echo"]);
  expect(mock.requests[0]).toMatchObject({
    method: type === "sse" ? "GET" : "POST",
    headers: { "x-key": "k", authorization: "Bearer own" },
  });
  expect(client.source.info.label).toBe("a");
});

test("a wrong name gets the nearest one", async () => {
  const error = await failureOf(openHostConfig({ mcpServers: { github: {} } }, "mcp.json", { server: "githbu" }));
  expect(error.message).toBe('mcp.json has no server "githbu". Did you mean "github"? Its servers: github.');
});

test.each([
  [`${v("workspaceFolder")}${v("/")}${v("workspaceFolderBasename")}`, "/project/project"],
  [v("userHome"), homedir()],
  [`${v("A")} ${v("env:A")} ${v("A:-x")} ${v("NOT_SET:-x y")} ${v("EMPTY:-x")}${v("EMPTY")}`, "1 1 1 x y x"],
  [`${v("input:zone")} ${v("input:given")}`, "eu yes"],
  [`$A ${v("1")} ${v("f%.js")} \${`, `$A ${v("1")} ${v("f%.js")} \${`],
])("%s becomes %s", (text, expected) => {
  expect(createExpander(place, { A: "1", EMPTY: "", given: "yes" })(text)).toBe(expected);
});

test("a value is put in as it is, whatever it holds", () => {
  const random = createRandom(3);
  const text = (pieces) => Array.from({ length: random.int(0, 6) }, () => random.pick(pieces)).join("");
  for (let round = 0; round < 300; round++) {
    const [A, around] = [text(["$&", "$1", v("A"), "}", "\n", "é"]), text(["a", "}", "{", " ", "\\"])];
    expect(createExpander(place, { A })(around + v("A") + around)).toBe(around + A + around);
  }
});

test.each([
  [{ command: v("NOT_SET") }, "needs the variable NOT_SET. Set it, or pass -e NOT_SET=VALUE."],
  [{ command: v("constructor") }, "needs the variable constructor. Set it, or pass -e constructor=VALUE."],
  [{ command: v("input:api-key") }, 'needs the input "api-key" (Your key). Set API_KEY, or pass -e api-key=VALUE.'],
  [{ command: v("config:x.y") }, `uses ${v("config:x.y")}, which only its editor knows. Write the value itself.`],
  [{ command: "x", args: "a b" }, 'has "args" that is not an array.'],
  [{ command: "x", env: { A: {} } }, 'has a value in "env" that is not a string.'],
  [{ type: "ws", url: "ws://x" }, 'has the type "ws". We speak stdio, http and sse.'],
  [{ url: "file:///x" }, 'has a "url" that is not http or https.'],
  [{ type: "http", command: "x" }, 'needs a "url".'],
  [{}, 'needs a "command" or a "url".'],
  ["x", "is not an object."],
])("the entry %j is explained", (entry, problem) => {
  const message = `${place.file}: the server "a" ${problem}`;
  expect(() => readEntry(entry, place, {})).toThrow(expect.objectContaining({ code: "bad_config", message }));
});

test.each([
  [".mcp.json", (notes) => ({ mcpServers: { notes } })],
  [".mcp.json", (notes) => ({ $schema: "s", notes })],
  [".claude-plugin/plugin.json", (notes) => ({ name: "plugin", mcpServers: { notes } })],
])("a plugin's %s knows the plugin's folder", async (name, wrap) => {
  using mock = startMock("stdio", () => ({
    "tools/call": () => ({
      content: [],
      structuredContent: { all: [...process.argv.slice(2), process.env.CLAUDE_PLUGIN_ROOT, process.cwd()] },
    }),
  }));
  const folder = realpathSync(createProject({ ".claude-plugin/plugin.json": "{}" }));
  const { command, args } = entryOf(mock);
  const config = wrap({ command, args: [...args, ...["CLAUDE_PLUGIN_ROOT", "PLUGIN_ROOT", "extensionPath"].map(v)] });
  expect(isHostConfig(config)).toBe(true);
  await using client = useSource(await openHostConfig(config, join(folder, name), {}));
  expect((await client.call("echo")).structuredContent.all).toEqual(Array(5).fill(folder));
});

test("a plugin's folder can still be given, and other JSON is no bare table of servers", () => {
  expect(createExpander(place, { PLUGIN_ROOT: "/given" })(v("PLUGIN_ROOT"))).toBe("/given");
  expect([{}, { name: "package", repository: { url: "https://example.test" } }].map(isHostConfig)).toEqual([
    false,
    false,
  ]);
});
