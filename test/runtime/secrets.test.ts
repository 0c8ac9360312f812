import { afterEach, describe, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { MAX_KEPT_ERROR_LENGTH } from "../../src/core/limits.ts";
import { logSettings } from "../../src/core/log.ts";
import { hideSecrets } from "../../src/core/secrets.ts";
import { describeFailure } from "../../src/runtime/outcome.ts";
import { startServe } from "../support/cli.ts";
import { captureLog } from "../support/mcp-client.ts";
import { createProject } from "../support/project.ts";
import { createRandom } from "../support/random.ts";
import { failure, useRuntime } from "../support/runtime.ts";
import { until } from "../support/wait.ts";

const SECRET = 'hunter2 "p@ss"';
const object = (properties) => ({ type: "object", properties });
const inputSchema = {
  ...object({ key: { $ref: "#/$defs/key" }, cards: { type: "array", items: object({ pin: { writeOnly: true } }) } }),
  $defs: { key: { type: "string", "x-sensitive": true } },
};
const quote = (args) => failure(`bad ${JSON.stringify(args)}`);

const tools = [
  { name: "quote", inputSchema, execute: quote },
  { name: "plain", execute: quote },
  { name: "forward", inputSchema, execute: ({ key }, { call }) => call("plain", { text: key }) },
  { name: "supply", execute: (_, { call }) => call("quote", { key: SECRET }) },
  {
    name: "consume",
    inputSchema,
    execute(args) {
      const { key } = args;
      delete args.key;
      return failure(`bad ${key}`);
    },
  },
  {
    name: "issue",
    outputSchema: { ...object({ token: { "x-sensitive": true } }), required: ["missing"] },
    execute: () => ({ token: SECRET }),
  },
];

afterEach(() => Object.assign(logSettings, { format: "text", level: "info" }));

describe("hideSecrets", () => {
  test.each([
    [`a ${SECRET} b`],
    [`a ${JSON.stringify(SECRET).slice(1, -1)} b`],
    [`a ${encodeURIComponent(SECRET)} b`],
    [`a ${String(new URLSearchParams({ k: SECRET })).slice(2)} b`],
    [`a ${btoa(SECRET)} b`],
  ])("finds it in %s", (message) => {
    expect(hideSecrets(message, [SECRET, ""])).toBe("a [redacted] b");
  });

  test("leaves no start of a secret at the cut", () => {
    const before = "-".repeat(MAX_KEPT_ERROR_LENGTH - 6);
    expect(describeFailure({ message: `${before}${SECRET} and more`, marked: [SECRET] })).toBe(`${before}[reda…`);
  });

  test("leaves nothing of secrets that overlap and repeat", () => {
    const { int, pick } = createRandom(3);
    const word = (length) => Array.from({ length }, () => pick(["X", "Y"])).join("");
    for (let run = 0; run < 500; run++) {
      const whole = word(int(2, 12));
      const cut = int(1, whole.length - 1);
      const secrets = [whole.slice(0, int(cut, whole.length)), whole.slice(int(0, cut))];
      expect(hideSecrets(`<${whole}>`, secrets)).toBe("<[redacted]>");
    }
  });
});

describe("a secret reaches no log, event, audit line or error history", () => {
  const inject = (_call, next) => next({ key: SECRET });
  test.each([
    ["behind a $ref", "quote", { key: SECRET }, []],
    ["within a list", "quote", { cards: [{ pin: { digits: [86420135] } }] }, []],
    ["that the tool takes out of its arguments", "consume", { key: SECRET }, []],
    ["that is handed to a tool that does not mark it", "forward", { key: SECRET }, []],
    ["that an inner tool marks and an outer one quotes", "supply", {}, []],
    ["that a middleware puts in", "quote", {}, [inject]],
    ["in a result that fails its schema", "issue", {}, []],
  ])("%s", async (_case, name, args, middleware) => {
    logSettings.format = "json";
    using log = captureLog();
    const dir = createProject();
    const [auditFile, file] = [join(dir, "audit"), join(dir, "events")];
    const runtime = useRuntime({ systemTools: true, auditFile, events: { file }, middleware }, tools);
    const answer = JSON.stringify(await runtime.call(name, args));
    const history = JSON.stringify(runtime.activity());
    await runtime.stop();
    const leak = /hunter2|86420135/;
    expect(answer).toMatch(leak);
    for (const text of [history, log.text()]) expect(text).toContain("[redacted]");
    for (const text of [history, log.text(), readFileSync(auditFile, "utf8"), readFileSync(file, "utf8")]) {
      expect(text).not.toMatch(leak);
    }
  });

  test("that a tool throws", async () => {
    const cwd = createProject({
      "tools.ts": `export default [{ name: "login", inputSchema: ${JSON.stringify(inputSchema)},
        execute({ key }) { throw new Error("bad key " + key, { cause: new Error(key) }); } }];`,
    });
    await using server = await startServe(["--allow-execute", "--log-format", "json", "--log-level", "debug"], { cwd });
    await fetch(`${server.url}/tools/login/call`, { method: "POST", body: JSON.stringify({ key: SECRET }) });
    await until(() => server.stderr().includes("Called login"));
    expect(server.stderr()).not.toContain("hunter2");
  });
});

test("JSON logs have a line with the trace id for each call, and text logs have none", async () => {
  using log = captureLog();
  await useRuntime().call("flaky");
  expect(log.text()).toBe("");
  logSettings.format = "json";
  const result = await useRuntime().call("relay", { to: "flaky", args: { fail: "why" } }, { identity: { id: "ann" } });
  const shared = { level: "info", status: "error", error: "why", caller: "ann", trace_id: result._meta._trace_id };
  expect(Bun.JSONL.parse(log.text())).toMatchObject([
    { ...shared, tool: "flaky", called_by: "relay" },
    { ...shared, tool: "relay", surface: "http" },
  ]);
});
