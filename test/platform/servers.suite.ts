import { expect, test } from "bun:test";
import { chmodSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { CLIENT, startProtected } from "../support/mcp-oauth.ts";
import { until } from "../support/wait.ts";
import {
  createFolder,
  createStraggler,
  IS_WINDOWS,
  IS_WINE,
  json,
  NODE,
  native,
  output,
  read,
  run,
  serve,
  stdioServer,
  write,
} from "./support.ts";

test("a stdio server gets its variables, is recorded, and has time to save", async () => {
  const cwd = createFolder({ "server.mjs": stdioServer() });
  const args = ["call", "who", "-e", "GREETING=grüß", "--wire", "wire.jsonl", "--", NODE, "server.mjs", "a b"];
  expect(await json(cwd, args)).toEqual({ args: ["a b"], greeting: "grüß" });
  expect(read(cwd, "wire.jsonl")).toContain('"tools/call"');
  expect(read(cwd, "saved")).toBe("whole");
});

test("a command that is not there is named", async () => {
  const { stderr } = await run(createFolder(), ["list", "--", "no-such-server"]);
  expect(stderr).toContain('the command "no-such-server" was not found');
});

const AWKWARD = ["pkg@^1.2", "a&b|c<d>(e)", '{"k v":"x & y"}', 'odd"', "", "C:\\a b\\", '\\"', "!OS!", "é日本"];
const PERCENTS = ["100%", "a%20b", "%OS%"];

/** Puts `demo` on the PATH: this batch file on Windows, and a script elsewhere. Gives the arguments that arrive. */
async function sendThrough(batch, args) {
  const cwd = createFolder({
    "bin (x86)/server.mjs": stdioServer(),
    "bin (x86)/demo": `#!${NODE}\nimport("./server.mjs");`,
    "bin (x86)/demo.cmd": batch.replaceAll("\n", "\r\n"),
  });
  chmodSync(join(cwd, "bin (x86)/demo"), 0o755);
  const PATH = [native(join(cwd, "bin (x86)")), NODE.replace(/[\\/][^\\/]+$/, "")].join(IS_WINDOWS ? ";" : ":");
  return (await json(cwd, ["call", "who", "-e", `${IS_WINDOWS ? "Path" : "PATH"}=${PATH}`, "--", "demo", ...args]))
    .args;
}

test.each([
  ["npx", '@echo off\nSET "NPX_CLI_JS=%~dp0\\server.mjs"\nnode "%NPX_CLI_JS%" %*\n'],
  ["what npm installs", '@echo off\nSET dp0=%~dp0\nSET "_prog=node"\n"%_prog%"  "%dp0%\\server.mjs" %*\n'],
])("a command shaped like %s gets every argument as it is", async (_name, batch) => {
  const args = [...AWKWARD, ...PERCENTS, "two\nlines"];
  expect(await sendThrough(batch, args)).toEqual(args);
});

// Wine's cmd.exe, unlike Windows', expands what it has already expanded, so no `%` gets through it.
test(`so does any other batch file${IS_WINE ? " (% is not tried under Wine)" : ""}`, async () => {
  const args = IS_WINE ? AWKWARD : [...AWKWARD, ...PERCENTS];
  expect(await sendThrough('@echo off\nnode "%~dp0server.mjs" %*\n', args)).toEqual(args);
});

test("what a server has started ends with the command", async () => {
  using straggler = createStraggler();
  await output(createFolder({ "server.mjs": stdioServer(straggler.code) }), ["list", "--", NODE, "server.mjs"]);
  await straggler.gone();
});

test("and when toolpane is killed", async () => {
  using straggler = createStraggler();
  await using server = await serve(createFolder({ "server.mjs": stdioServer(straggler.code) }), [
    "--",
    NODE,
    "server.mjs",
  ]);
  expect(straggler.state.running).toBe(1);
  await server.kill();
  await straggler.gone();
});

const sdkServer = (word) => `import { McpServer } from "@modelcontextprotocol/server";
import { StdioServerTransport } from "@modelcontextprotocol/server/stdio";
const word: string = "${word}";
const server = new McpServer({ name: "demo", version: "1" });
server.registerTool("say", { description: "Says a word." }, () => ({ content: [{ type: "text", text: word }] }));
await server.connect(new StdioServerTransport());
`;

test("an SDK project that is not built runs from its source, and again after a save", async () => {
  const files = {
    "package.json": {
      name: "demo",
      type: "module",
      scripts: { start: `node ${IS_WINDOWS ? "out\\go.js" : "out/go.js"}` },
    },
    "tsconfig.json": { compilerOptions: { outDir: "out", rootDir: "code" } },
    "code/go.ts": sdkServer("first"),
  };
  const cwd = createFolder(files, ["@modelcontextprotocol/server"]);
  await using server = await serve(cwd, [".", "--watch"]);
  const says = (word) => until(async () => (await server.call("say")).content?.[0].text === word);
  await says("first");
  write(cwd, "code/go.ts", sdkServer("second"));
  await says("second");
});

test("a program that serves HTTP is found on its port", async () => {
  const cwd = createFolder(
    {
      "http.ts": `import { createMcpHandler, McpServer } from "@modelcontextprotocol/server";
        const handler = createMcpHandler(() => {
          const server = new McpServer({ name: "demo", version: "1" });
          server.registerTool("say", {}, () => ({ content: [{ type: "text", text: "over HTTP" }] }));
          return server;
        });
        Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: (request) => handler.fetch(request) });`,
    },
    ["@modelcontextprotocol/server"],
  );
  expect(await output(cwd, ["call", "http.ts", "say"])).toBe("over HTTP");
});

test(`a large login is kept, ${IS_WINDOWS ? "with its key in Credential Manager" : "in a file"}`, async () => {
  using server = startProtected();
  const token = "t".repeat(4_000);
  server.state.tokens = { access_token: token };
  const cwd = createFolder();
  const env = { TOOLPANE_CREDENTIAL_STORE: IS_WINDOWS ? "system" : "file" };
  const logins = join(dirname(cwd), "state/toolpane/logins");
  await output(cwd, ["login", server.url, "--client-id", CLIENT.id, "--client-secret", CLIENT.secret], { env });
  try {
    const file = read(logins, readdirSync(logins)[0]);
    expect([file.includes(token), "sealed" in JSON.parse(file)]).toEqual([!IS_WINDOWS, IS_WINDOWS]);
    expect(await json(cwd, ["list", server.url], { env })).not.toBeEmpty();
    expect(server.state.grants).toHaveLength(1);
  } finally {
    await output(cwd, ["logout", server.url], { env });
  }
  expect(readdirSync(logins)).toEqual([]);
});
