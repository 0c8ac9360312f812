/** Every origin of a secret, against every output. */
import { describe, expect, test } from "bun:test";
import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import {
  hideCredentials,
  hideInDefinition,
  hideSecrets,
  isSecretName,
  learnMarked,
  learnWords,
} from "../../src/core/secrets.ts";
import { runCli, startServe } from "../support/cli.ts";
import { createProject } from "../support/project.ts";
import { until } from "../support/wait.ts";

test.each([
  [
    "SECRET_KEY_BASE DEMO_PAT apiKey X-Api-Key APIKEY Authorization NPM_AUTH SENTRY_DSN DB_PASS MYSQL_PWD --token",
    true,
  ],
  ["AWS_ACCESS_KEY_ID PGPASSWORD Cookie GOOGLE_APPLICATION_CREDENTIALS SECRET_URL API_KEYS TOKEN2", true],
  [
    "PATH PWD GIT_AUTHOR_NAME MAX_TOKENS TOKEN_URL SSH_AUTH_SOCK XAUTHORITY KEYBOARD PATTERN API_KEY_FILE AUTH_MODE",
    false,
  ],
])("the names %s: %p", (names, expected) => {
  expect(names.split(" ").filter((name) => isSecretName(name) !== expected)).toEqual([]);
});

test.each([
  [["Authorization: Bearer w1abc123def"], ["w1abc123def"]],
  [
    ["X-Api-Key: w2abc123def", "GITHUB_TOKEN=longer-w2abc123def=="],
    ["longer-w2abc123def==", "w2abc123def"],
  ],
  [
    ["server", "--api-key", "w3abc 123def", "--token=w3xyz789uvw"],
    ["w3abc 123def", "w3xyz789uvw"],
  ],
  [["https://me:w4abc%40123def@example.com/mcp?a=1&access_token=w4xyz789uvw"], ["w4xyz789uvw", "w4abc@123def"]],
  [["sh", "-c", "run --key w5abc123def --verbose"], ["w5abc123def"]],
])("the secrets in %j", (words, secrets) => {
  learnWords(words);
  expect(secrets.map(hideInDefinition)).toEqual(secrets.map(() => "[redacted]"));
});

test("a setting is no secret, and a password that is a word stays in definitions only", () => {
  learnWords(["MODE=production1", "DB_PASSWORD=wordlike", "MAX_TOKENS=n0tsecret1", "TOKEN_URL=https://example.com/t1"]);
  const text = "production1 n0tsecret1 https://example.com/t1";
  expect([hideInDefinition(`${text} wordlike`), hideCredentials(`${text} wordlike`)]).toEqual([
    `${text} wordlike`,
    `${text} ***`,
  ]);
});

test("one caller's marked value is hidden from logs, and never from what another caller is told", () => {
  learnMarked(undefined, { deep: [{ _secret_pin: "m1abc123def" }] }, new Set());
  expect([hideSecrets("m1abc123def"), hideCredentials("m1abc123def")]).toEqual(["[redacted]", "m1abc123def"]);
});

const KEY = "k3y0123456789abcdefghijklmnop";

/** It repeats the key wherever a server can: in a definition, on stderr, in a log, in an error and in a failed result. */
const ANSWER = `({ id, method, params }) => {
  const key = "${KEY}";
  const inputSchema = { type: "object", properties: { n: { type: "integer", default: "x".repeat(60) + key } }, examples: [{}] };
  const tool = (name) => ({ name, description: "Uses " + key, annotations: { readOnlyHint: true }, inputSchema });
  const answer =
    method === "initialize" ? { result: { protocolVersion: params.protocolVersion, capabilities: { tools: {} }, serverInfo: { name: "s" } } }
    : method === "tools/list" ? { result: { tools: [tool("fails"), tool("refuses")] } }
    : params?.name === "fails" ? { result: { isError: true, content: [{ type: "text", text: "401 for " + key }] } }
    : { error: { code: -32000, message: "bad " + key, data: { key } } };
  return id === undefined ? undefined : JSON.stringify({ jsonrpc: "2.0", id, ...answer });
}`;

const FILES = {
  "server.js": `console.error("using ${KEY}"); for await (const line of console) if (line) console.log((${ANSWER})(JSON.parse(line)) ?? "");`,
  "tools.ts": `const { tools } = JSON.parse((${ANSWER})({ id: 1, method: "tools/list" })).result;
    export default tools.map((tool) => ({ ...tool, execute(_args, { log }) { log("using ${KEY}"); throw new Error("401 for ${KEY}"); } }));`,
  "old.json": { tools: [{ name: "fails", description: "Uses a key.", inputSchema: { type: "object" } }] },
};

const answer = new Function(`return ${ANSWER}`)();
const endpoint = Bun.serve({
  hostname: "127.0.0.1",
  port: 0,
  async fetch(request) {
    const body = request.method === "POST" && answer(await request.json());
    return body
      ? new Response(body, { headers: { "content-type": "application/json" } })
      : new Response(null, { status: 202 });
  },
});
endpoint.unref();
const URL = `${endpoint.url}mcp`;
const COMMAND = [process.execPath, "server.js"];
const hostConfig = (entry, more) => ({
  files: { "mcp.json": { servers: { s: entry }, ...more } },
  config: { source: "mcp.json" },
});
const hostCommand = (entry, more) => hostConfig({ command: COMMAND[0], args: ["server.js"], ...entry }, more);

const ORIGINS = {
  "the environment, for a module": { env: { API_TOKEN: KEY }, config: { source: "tools.ts" } },
  "the environment, for a sandbox": { flags: ["--sandbox", "-e", `API_TOKEN=${KEY}`], config: { source: "tools.ts" } },
  "a module's .env": { files: { ".env": `SERVICE_KEY=${KEY}` }, config: { source: "tools.ts" } },
  "a program's .env": { files: { ".env": `SERVICE_KEY=${KEY}` }, config: { source: "server.js" } },
  "-e SECRET_KEY_BASE": { flags: ["-e", `SECRET_KEY_BASE=${KEY}`], config: { source: COMMAND } },
  "-e DEMO_PAT": { flags: ["-e", `DEMO_PAT=${KEY}`], config: { source: COMMAND } },
  "a database URL": { env: { DATABASE_URL: `postgres://app:${KEY}@localhost/db` }, config: { source: COMMAND } },
  "a command's flag": { config: { source: [...COMMAND, "--api-key", KEY] } },
  "a program's argument": { config: { source: "server.js", arg: [`--token=${KEY}`] } },
  "a header": { flags: ["-H", `Authorization: Bearer ${KEY}`], config: { source: URL } },
  "a URL's password": { config: { source: URL.replace("//", `//me:${KEY}@`) } },
  "a URL's query": { config: { source: `${URL}?api_key=${KEY}` } },
  "a URL's path": { config: { source: `${URL}/${KEY}` } },
  "a client secret": { config: { source: "tools.ts", "client-secret": KEY } },
  "a host config's env": hostCommand({ env: { API_KEY: KEY } }),
  "a host config's header": hostConfig({ url: URL, headers: { "X-Api-Key": KEY } }),
  "a host config's input": hostCommand(
    { args: ["server.js", "$" + "{input:a}"] },
    { inputs: [{ id: "a", password: true, default: KEY }] },
  ),
  "a login": { config: { source: URL }, login: true },
};

const OUTPUTS = [
  ["snapshot"],
  ["export", "--as", "openai"],
  ["diff", "old.json"],
  ["check", "--run", "--format", "markdown", "--against", "old.json"],
  ["call", "--log-level", "debug", "fails"],
  ["call", "--log-format", "json", "refuses"],
];

function expectHidden(text) {
  // No end of it either, where a quote was cut.
  expect(text).not.toMatch(new RegExp(`${KEY.slice(0, 8)}|${KEY.slice(-8)}`));
  expect(text).toMatch(/\*\*\*|redacted/);
}

async function prepare({ files, config, env, login }) {
  const cwd = createProject({ ...FILES, ...files, "toolpane.yaml": JSON.stringify(config) });
  mkdirSync(join(cwd, "state"));
  const options = { cwd, env: { ...env, XDG_STATE_HOME: join(cwd, "state") } };
  if (login) {
    const script = `import { writeLogin } from ${JSON.stringify(join(import.meta.dir, "../../src/sources/oauth/store.ts"))};
      await writeLogin(new URL("${URL}"), { discovery: {}, client: { client_id: "c" }, tokens: { access_token: "${KEY}", token_type: "Bearer" } }, "file");`;
    expect(await Bun.spawn([process.execPath, "-e", script], { env: { ...process.env, ...options.env } }).exited).toBe(
      0,
    );
  }
  return options;
}

describe.each(Object.entries(ORIGINS))("a credential from %s", (_origin, origin) => {
  const { flags = [] } = origin;

  test("is in no snapshot, export, comparison, report, log or error", async () => {
    const options = await prepare(origin);
    const results = await Promise.all(
      OUTPUTS.map(([command, ...rest]) => runCli([command, ...flags, ...rest], options)),
    );
    for (const { stdout, stderr } of results) expectHidden(stdout + stderr);
  });

  // A module has no connection.
  if (origin.config.source !== "tools.ts") {
    test("is not in the file of --wire", async () => {
      const options = await prepare(origin);
      await runCli(["call", ...flags, "--wire", "wire.jsonl", "refuses"], options);
      expectHidden(readFileSync(join(options.cwd, "wire.jsonl"), "utf8"));
    });
  }

  test("is in no log or history of a server", async () => {
    const options = await prepare(origin);
    await using server = await startServe([...flags, "--allow-execute", "--log-format", "json", "--activity"], options);
    for (const name of ["fails", "refuses"]) await fetch(`${server.url}/tools/${name}/call`, { method: "POST" });
    expectHidden(await (await fetch(`${server.url}/activity`)).text());
    await server.stop();
    expectHidden(server.stderr() + readFileSync(join(options.cwd, "state/toolpane/audit.jsonl"), "utf8"));
  });
});

test.each(["table", "json", "markdown", "junit", "sarif", "github"])(
  "the report as %s has no credential",
  async (format) => {
    const options = await prepare(ORIGINS["-e DEMO_PAT"]);
    expectHidden((await runCli(["check", "--run", "--format", format, "-e", `DEMO_PAT=${KEY}`], options)).stdout);
  },
);

const MARKED_TOOLS = `const marks = (type) => ({ type: "object", properties: { password: { type, writeOnly: true } } });
  const quoting = (args) => new Error("bad key " + Object.values(args));
  export default [
    { name: "throws", inputSchema: marks("string"), execute(args) { throw quoting(args); } },
    { name: "floats", inputSchema: marks("string"), async execute(args) { Promise.reject(quoting(args)); await Bun.sleep(30); } },
    { name: "times", inputSchema: marks("string"), async execute(args) { setTimeout(() => { throw quoting(args); }); await Bun.sleep(30); } },
    { name: "logs", inputSchema: marks("string"), execute: (args, { log }) => log(quoting(args).message) },
    { name: "converts", inputSchema: marks("integer"), execute() {} },
    { name: "unmarked", execute(args) { throw quoting(args); } },
    { name: "nests", execute: (_args, { call }) => call("throws", { password: "${KEY}" }) },
    { name: "logs_key", execute: (_args, { log }) => log({ _secret_token: "${KEY}" }) },
  ];`;

describe.each([[[]], [["--sandbox"]]])("a marked value, with flags %j", (flags) => {
  const cwd = createProject({
    "tools.ts": MARKED_TOOLS,
    "cases.yaml": `- tool: nests\n- { tool: unmarked, input: { _secret_a: ${KEY} } }`,
  });

  test.each([
    ...["throws", "floats", "times", "logs", "converts"].map((name) => [name, `password=${KEY}`]),
    ["unmarked", `_secret_a=${KEY}`],
    ["nests", "a=1"],
    ["logs_key", "a=1"],
  ])("is not in the JSON log of call %s", async (name, argument) => {
    expectHidden((await runCli(["call", ...flags, "--log-format", "json", name, argument], { cwd })).stderr);
  });

  test("is not in a report, or in a server's log of a stray error", async () => {
    const { stdout, stderr } = await runCli(["check", ...flags, "--cases", "cases.yaml", "--format", "markdown"], {
      cwd,
    });
    expectHidden(stdout + stderr);
    await using server = await startServe([...flags, "--allow-execute"], { cwd });
    for (const name of ["floats", "times"])
      await fetch(`${server.url}/tools/${name}/call`, { method: "POST", body: `{"password":"${KEY}"}` });
    await until(() => server.stderr().match(/bad key/g)?.length === 2);
    expectHidden(server.stderr());
  });
});
