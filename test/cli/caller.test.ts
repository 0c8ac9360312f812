import { describe, expect, test } from "bun:test";
import { existsSync, readFileSync, realpathSync, statSync } from "node:fs";
import { join } from "node:path";
import { buildArguments } from "../../src/cli/arguments/build.ts";
import { readToolWords } from "../../src/cli/arguments/words.ts";
import { parseCommandLine } from "../../src/cli/grammar/command-line.ts";
import { runCli, spawnCli, startServe } from "../support/cli.ts";
import { startMock } from "../support/mcp-mock.ts";
import { FILESYSTEM } from "../support/mcp-servers.ts";
import { createProject } from "../support/project.ts";
import { cliOnTerminal } from "../support/terminal.ts";
import { until } from "../support/wait.ts";

const [CTRL_C, CTRL_D] = ["\x03", "\x04"];

/** It shows `form` only to a client with elicitation, and `rooted` only to one with roots. */
function script() {
  let declared = {};
  let visits = 0;
  const json = (value) => ({ content: [{ type: "text", text: JSON.stringify(value) }] });
  const sampling = {
    systemPrompt: "Be brief.\x1b[2J",
    messages: [
      {
        role: "user",
        content: [
          { type: "text", text: "Well?\nReply: no" },
          { type: "image", mimeType: "image/png", data: "AAEC" },
        ],
      },
    ],
    maxTokens: 5,
  };
  const tools = {
    echo: ({ arguments: args, _meta }) => json({ args, _meta }),
    async sample(_params, { ask }) {
      const { result, error } = await ask("sampling/createMessage", sampling);
      return json({ got: result?.content.text ?? error.code });
    },
    form: async (_params, { ask }) => json((await ask("elicitation/create", { message: "Who?" })).result),
    async withdraw(_params, { ask, send }) {
      ask("sampling/createMessage", sampling);
      while (!globalThis.mayWithdraw) await Bun.sleep(10);
      send({ method: "notifications/cancelled", params: { requestId: "q1" } });
      return json((await ask("elicitation/create", { message: "Still there?" })).result);
    },
    connect(_params, { fail }) {
      const elicitations = [
        { mode: "url", elicitationId: "e", url: "http://127.0.0.1/connect?a=1", message: "Link it." },
      ];
      return visits++ > 0 ? json("connected") : fail(-32042, "URL required", { elicitations });
    },
    task: () => ({ task: { taskId: "t", status: "working", statusMessage: "Digging", pollInterval: 50 } }),
    hang() {},
    rooted: () => json("rooted"),
  };
  const properties = { root: { type: "string" }, wire: { type: "string" }, sample: { type: "integer" } };
  return {
    initialize({ protocolVersion, capabilities }) {
      declared = capabilities;
      return { protocolVersion, capabilities: { tools: {}, logging: {} }, serverInfo: { name: "m", version: "1" } };
    },
    "logging/setLevel": () => ({}),
    "tools/list": () => ({
      tools: [
        ...Object.keys(tools)
          .filter((name) => (name !== "form" || declared.elicitation) && (name !== "rooted" || declared.roots))
          .map((name) => ({ name, inputSchema: { type: "object" } })),
        { name: "own", inputSchema: { type: "object", properties } },
      ],
    }),
    "tools/call": (params, io) => (tools[params.name] ?? tools.echo)(params, io),
    "tasks/get": () => ({ taskId: "t", status: "working", statusMessage: "Digging", pollInterval: 50 }),
    "tasks/cancel": () => ({ taskId: "t", status: "cancelled" }),
  };
}

const start = () => startMock("http", script);
const declaredTo = (mock) =>
  mock
    .sent("initialize")
    .map(({ params }) => ["elicitation", "sampling", "roots"].filter((name) => params.capabilities[name]).join(" "));

describe("what is declared", () => {
  test.each([
    ["list", ["elicitation sampling"], 0],
    ["call echo --help", ["elicitation sampling"], 0],
    ["call echo", [""], 0],
    ["call echo --sample yes", ["sampling"], 0],
    ["call --root . echo", ["roots"], 0],
    ["call ecko", ["", "elicitation sampling"], 44],
    ["call rooted --root .", ["", "elicitation sampling", "roots"], 0],
    ["call own --root .", [""], 0],
    ["call --root nowhere echo", [], 2],
  ])("%s", async (line, declared, code) => {
    using mock = start();
    const [command, ...words] = line.split(" ");
    expect([(await runCli([command, mock.url, ...words])).code, declaredTo(mock)]).toEqual([code, declared]);
  });

  test("a tool that shows only with elicitation is still called, and its question is cancelled", async () => {
    using mock = start();
    expect(await runCli(["call", mock.url, "form"])).toEqual({
      stdout: '{"action":"cancel"}',
      stderr: expect.stringMatching(/questions will be cancelled\. --sample TEXT.*\n.*Who\?/),
      code: 0,
    });
  });

  test("server-filesystem works in the folder of --root", async () => {
    const [own, root] = [createProject(), realpathSync(createProject())];
    const { stdout } = await runCli(["call", "--root", root, "list_allowed_directories", "--", ...FILESYSTEM, own]);
    expect(JSON.parse(stdout).content).toBe(`Allowed directories:\n${root}`);
  });
});

describe("after TOOL, a flag that was added later", () => {
  const read = (schema, line) => buildArguments(schema, readToolWords(schema, line.split(" ")).assignments, {}, false);
  const open = { type: "object", additionalProperties: true };

  test.each([
    "prompt",
    "resource",
    "skill",
    "root",
    "wire",
    "sample",
    "meta",
    "follow",
    "server-log-level",
    "endpoint",
    "room",
    "beta",
  ])("--%s is the key of a tool that takes any", (name) => expect(read(open, `--${name} x`)).toEqual({ [name]: "x" }));

  test.each(["send --prompt x", "call send --yes --resource=x", "call src --skill x", "send --tool x"])(
    "leaves TOOL a tool: %s",
    (line) => {
      const words = line.split(" ");
      const { source, target, operands } = parseCommandLine(words);
      expect([source, target, operands]).toEqual([undefined, undefined, [words.find((word) => word !== "call")]]);
    },
  );

  test("is the value of the tool's flag before it", () => {
    expect(read({ properties: { text: { type: "string" } } }, "--text --root")).toEqual({ text: "--root" });
  });

  test("is the tool's property, and writes no file", async () => {
    using mock = start();
    const cwd = createProject();
    const { stdout } = await runCli(["call", mock.url, "own", "--wire", "w", "--sample", "3"], { cwd });
    expect([JSON.parse(stdout).args, existsSync(join(cwd, "w"))]).toEqual([{ wire: "w", sample: 3 }, false]);
  });
});

test("--meta and --server-log-level go with a tool's call", async () => {
  using mock = start();
  const traceparent = `00-${"a".repeat(32)}-${"b".repeat(16)}-01`;
  const flags = [
    "--meta",
    "a.b/c=1=2",
    "--meta",
    "n:=[1]",
    "--meta",
    `traceparent=${traceparent}`,
    "--server-log-level",
    "error",
  ];
  const { _meta } = JSON.parse((await runCli(["call", mock.url, "echo", ...flags])).stdout);
  expect(_meta).toMatchObject({ "a.b/c": "1=2", n: [1], traceparent: expect.stringContaining("a".repeat(32)) });
  expect(mock.sent("logging/setLevel")).toMatchObject([{ params: { level: "error" } }]);
});

describe("sampling", () => {
  test.each([
    ["Fine.\n", "Fine."],
    ['"""\nOne\n\nTwo\n"""\n', "One\n\nTwo"],
    ["\n", -1],
    [CTRL_D, -1],
  ])("the keys %j give %j", async (keys, got) => {
    using mock = start();
    await using terminal = cliOnTerminal(["call", mock.url, "sample"]);
    await terminal.waitFor(
      "  system:\n    Be brief.\\u001b[2J\n  user:\n    Well?\n    Reply: no\n    [image/png, 3 bytes]\n",
    );
    await terminal.waitFor("\nReply: ");
    terminal.type(keys);
    await terminal.waitFor(JSON.stringify({ got }));
    expect([await terminal.finished(), declaredTo(mock)]).toEqual([0, ["elicitation sampling"]]);
  });

  test("--sample answers without a terminal", async () => {
    using mock = start();
    expect(await runCli(["call", mock.url, "sample", "--sample", "Yes"])).toEqual({
      stdout: '{"got":"Yes"}',
      stderr: "",
      code: 0,
    });
  });

  test("a withdrawn question closes, and the next one is asked", async () => {
    using mock = start();
    await using terminal = cliOnTerminal(["call", mock.url, "withdraw"]);
    await terminal.waitFor("\nReply: ");
    globalThis.mayWithdraw = true;
    await terminal.waitFor("withdraw no longer waits for an answer.");
    await terminal.waitFor("Answer? [Y/n] ");
    terminal.type("n\n");
    await terminal.waitFor('{"action":"decline"}');
  });
});

describe("the error that asks for a visit to a URL", () => {
  test("is followed by the call again, once the person has finished there", async () => {
    using mock = start();
    await using terminal = cliOnTerminal(["call", mock.url, "connect"]);
    await terminal.waitFor(
      "  http://127.0.0.1/connect?a=1\nOpen that address in your browser, and finish there first.",
    );
    terminal.type("\n");
    await terminal.waitFor('"connected"');
  });

  test("shows its URLs without a terminal", async () => {
    using mock = start();
    const { code, stderr } = await runCli(["call", mock.url, "connect"]);
    expect([code, stderr]).toEqual([
      1,
      expect.stringMatching(/^Error: .*again\.\n {2}Link it\.\n {4}http:\/\/127.0.0.1\/connect\?a=1\n$/),
    ]);
  });
});

test("a task shows its status, and Ctrl+C cancels it at the server", async () => {
  using mock = start();
  await using terminal = cliOnTerminal(["call", mock.url, "task"]);
  await terminal.waitFor("Digging");
  terminal.type(CTRL_C);
  expect(await terminal.finished()).toBe(130);
  expect(mock.sent("tasks/cancel")).toMatchObject([{ params: { taskId: "t" } }]);
});

describe("--wire", () => {
  const linesOf = (cwd) => Bun.JSONL.parse(readFileSync(join(cwd, "w.jsonl"), "utf8"));
  const sentIn = (cwd) => linesOf(cwd).flatMap(({ direction, message }) => (direction === "sent" ? message : []));

  test("has every message with its time, in a private file, and costs no second connection after TOOL", async () => {
    using mock = startMock("http");
    const cwd = createProject({ "w.jsonl": "x".repeat(100_000) });
    await runCli(["call", mock.url, "echo", "n:=9007199254740993", "--wire", "w.jsonl"], { cwd });
    expect(sentIn(cwd).map(({ method }) => method)).toEqual(mock.received().map(({ method }) => method));
    for (const line of linesOf(cwd))
      expect(line).toMatchObject({ version: 1, time: new Date(line.time).toISOString(), source: 1 });
    expect(readFileSync(join(cwd, "w.jsonl"), "utf8")).toContain('{"n":9007199254740993}');
    expect(statSync(join(cwd, "w.jsonl")).mode & 0o777).toBe(0o600);
  });

  test("is whole after an interruption", async () => {
    using mock = start();
    const cwd = createProject();
    const child = spawnCli(["call", "--wire", "w.jsonl", mock.url, "hang"], { cwd });
    await until(() => mock.sent("tools/call").length > 0);
    child.kill("SIGTERM");
    expect([await child.exited, sentIn(cwd).at(-1).method]).toEqual([143, "notifications/cancelled"]);
  });

  test("after TOOL is written when the server does not start", async () => {
    const cwd = createProject();
    expect(
      (await runCli(["call", "echo", "--wire", "w.jsonl", "--", "sh", "-c", "echo oops; exit 127"], { cwd })).code,
    ).toBe(44);
    expect(linesOf(cwd)).toContainEqual(expect.objectContaining({ direction: "received", text: "oops" }));
  });

  test("records a server's calls while it runs", async () => {
    using mock = start();
    const cwd = createProject();
    await using server = await startServe([mock.url, "--allow-execute", "--wire", "w.jsonl"], { cwd });
    await fetch(`${server.url}/tools/echo/call`, { method: "POST" });
    expect(sentIn(cwd).at(-1).method).toBe("tools/call");
  });

  const module = 'export default [{ name: "a", execute() {} }];';

  test.each([
    "list tools/a.ts --wire tools/a.ts",
    "list --wire tools/a.ts",
    "list --wire server -- ./server",
    "list --wire -",
  ])("%s is refused", async (line) => {
    const cwd = createProject({ "tools/a.ts": module, server: module });
    expect((await runCli(line.split(" "), { cwd })).code).toBe(2);
    for (const name of ["tools/a.ts", "server"]) expect(readFileSync(join(cwd, name), "utf8")).toBe(module);
  });

  test.each(["list", "call a"])("%s warns when the source has no connection", async (line) => {
    const { stderr } = await runCli([...line.split(" "), "--wire", "w.jsonl"], {
      cwd: createProject({ "tools.ts": module }),
    });
    expect(stderr).toMatch(/^Warning: --wire has nothing to record.*\n$/);
  });
});
