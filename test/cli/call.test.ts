import { describe, expect, test } from "bun:test";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { runCli } from "../support/cli.ts";
import { createProject } from "../support/project.ts";
import { createModuleProject, createServerProject, PNG } from "../support/shell-tools.ts";

const cwd = createModuleProject({
  "deny.yaml": "default_effect: deny\nrules: []\n",
  "args.yaml": "a: 1\nb: 2\n",
  "args.json": '\ufeff{"a": 1, // one\r\n"b": 2,}',
});
const run = (words, options) => runCli(Array.isArray(words) ? words : words.split(" "), { cwd, ...options });
const json = async (...args) => JSON.parse((await run(...args)).stdout);

describe("a module's tools", () => {
  test.each(["call tools.ts math.add --a 5 --b 10", "exec math.add a=5 b=10", "math.add --a=5 b=10"])(
    "%s",
    async (text) => {
      expect(await run(text)).toEqual({ stdout: '{\n  "sum": 15\n}\n', stderr: "loading\n", code: 0 });
    },
  );

  test("get strings, arrays and large integers exactly", async () => {
    const { stdout } = await run([
      "echo",
      "zip=00420",
      "ver=1.10",
      'pts=[{"x":1,"y":2}]',
      "to=Lee, A",
      "--id",
      "9007199254740995",
    ]);
    expect(JSON.parse(stdout)).toMatchObject({ zip: "00420", ver: "1.10", pts: [{ x: 1, y: 2 }], to: ["Lee, A"] });
    expect(stdout).toContain('"id": 9007199254740995');
  });

  test("take input from stdin or a file, with flags on top", async () => {
    expect(await json("math.add --input - --a 999", { stdin: '{"a": 1, "b": 2}' })).toEqual({ sum: 1001 });
    expect(await json("math.add --input args.yaml")).toEqual({ sum: 3 });
    expect(await json("call --input args.json math.add")).toEqual({ sum: 3 });
    expect(await json("echo --input -", { stdin: "" })).toEqual({});
  });

  test("take more than 10 MB only with --large-input", async () => {
    const stdin = JSON.stringify({ text: "x".repeat(11 * 2 ** 20) });
    expect(await run("size --input -", { stdin })).toMatchObject({
      code: 45,
      stderr: expect.stringContaining("--large-input"),
    });
    expect((await run("size --input - --large-input", { stdin })).stdout).toBe(String(11 * 2 ** 20));
  });

  test("own their property's flag after their name, and ours is before it", async () => {
    const result = await json(
      "call --format raw clash --format csv --input x --timeout 0.001 --cwd /nowhere --yes yes=1 help=2",
    );
    expect(result.structuredContent).toEqual({
      format: "csv",
      input: "x",
      timeout: "0.001",
      cwd: "/nowhere",
      yes: "1",
      help: "2",
    });
    expect(result._meta._trace_id).toMatch(/^[0-9a-f]{32}$/);
  });

  test("give text as it is, and a table when asked", async () => {
    expect((await run(["text", "text=a\tb\r\n\x1b"])).stdout).toBe("a\tb\r\n\x1b");
    expect((await run("echo zip=007 ver=one --dry-run --format table")).stdout).toBe(
      'zip      "007"\nver      one\ndry_run  true\n',
    );
    expect((await run('echo pts=[{"x":1},{"x":22,"y":"b"}] --format table')).stdout).toBe("x   y\n1\n22  b\n");
  });

  test.each([
    ["fail", 1, "fail failed, and gave no reason."],
    ["fail --format json", 1, "fail failed"],
    ["quota", 1, "Error: Over quota"],
    ["hang --timeout 0.05", 1, "0.05"],
    ["math.add --c 1", 2, "Unknown option --c."],
    ["math.add --input missing.json", 2, "Cannot read missing.json: there is no such file."],
    ["echo --input /dev/null", 2, "/dev/null is empty"],
    ["math.add --input tools.ts", 2, "tools.ts:2:1: this is not valid JSON"],
    ["math.add a=1 b=2 --no-validate", 2, "only for an MCP server"],
    ["math.add --version", 2, "math.add has no --version."],
    ["lsit", 2, 'Unknown command "lsit". Did you mean "list"?'],
    ["call sqrt --format json", 44, 'Tool not found: sqrt. Did you mean "math.sqrt"?'],
    ["call missing.ts math.add", 44, "missing.ts"],
    ["math.add --a 1", 45, 'must have required property "b"'],
    ["math.add --a one", 45, '--a must be a whole number, not "one".'],
    ["wipe", 46, "Add --yes, or set TOOLPANE_AUTO_APPROVE=1."],
    ["deploy", 46, "deploy needs approval"],
    ["cleanup", 46, "wipe needs approval"],
    ["math.add a=1 b=2 --acl deny.yaml", 77, "Access denied"],
    ["loop", 48, "loop"],
  ])("%s exits %d", async (text, code, message) => {
    expect(await run(text)).toEqual({ stdout: "", stderr: expect.stringContaining(message), code });
  });

  test("give each of several blocks a line", async () => {
    const content = [
      { type: "text", text: "a\n" },
      { type: "resource_link", name: "b", uri: "x://b" },
      { type: "resource", resource: { uri: "x://c", text: "c" } },
    ];
    const folder = createProject({
      "mine/tools.ts": `export default [{ name: "all", execute: () => (${JSON.stringify({ content })}) }];`,
    });
    expect((await run("call mine/tools.ts all", { cwd: folder })).stdout).toBe("a\nx://b\nc\n");
    expect(await run("call mine", { cwd: folder })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("TOOL is missing"),
    });
  });

  test("a failure is still printed whole by --format raw", async () => {
    const { stdout, code } = await run("quota --format raw");
    expect([JSON.parse(stdout).isError, code]).toEqual([true, 1]);
  });

  test.each(["wipe --yes", "-y wipe", "cleanup -y"])("%s needs no terminal", async (text) => {
    expect(await run(text)).toMatchObject({ stdout: "wiped", code: 0 });
  });

  test("progress restarts the timeout, and --max-time still ends the call", async () => {
    expect(await run("ticks --count 40 --timeout 1.5")).toEqual({ stdout: "ticked", stderr: "loading\n", code: 0 });
    expect((await run("ticks --count 1000000 --timeout 60 --max-time 0.2")).code).toBe(1);
  });

  test("--help documents the tool, even on a line that is wrong", async () => {
    const { stdout, code } = await run("math.add --nope --help");
    expect(stdout).toContain("toolpane call math.add --a INTEGER --b INTEGER");
    expect(stdout).toMatch(/--a INTEGER +First operand \(required\)/);
    expect(stdout).toContain("toolpane call math.add --a 1 --b 2");
    expect(code).toBe(0);
    expect((await run("help clash")).stdout).toMatch(/^ +yes=TEXT$/m);
  });
});

describe("images and audio", () => {
  const picture = (folder, ...words) => run(["call", "tools.ts", "../picture", ...words], { cwd: folder });

  test("are named on stderr, and never dumped", async () => {
    const { stdout, stderr } = await picture(cwd);
    expect([stdout, stderr]).toEqual(["two files", expect.stringContaining("image/png, 70 bytes. Add --output")]);
  });

  test("go into a folder under names that stay inside it and replace nothing", async () => {
    const folder = createModuleProject({ "out/__picture.png": "mine" });
    await picture(folder, "--output", "out");
    expect(readdirSync(join(folder, "out")).sort()).toEqual(["__picture-2.png", "__picture.bin", "__picture.png"]);
    expect(readFileSync(join(folder, "out/__picture-2.png"), "base64")).toBe(PNG);
  });

  test("go to the named file, and numbered ones beside it", async () => {
    const folder = createModuleProject();
    await picture(folder, "-o", "new/a.png");
    expect(readFileSync(join(folder, "new/a.png"), "base64")).toBe(PNG);
    expect(readFileSync(join(folder, "new/a-2.png"), "base64")).toBe("AAEC");
  });

  test("go alone to stdout with -", async () => {
    expect((await picture(cwd, "-o", "-")).stdout).toBe(Buffer.from(PNG, "base64").toString());
  });

  test("a place that cannot be written stops the call before it runs", async () => {
    expect(await picture(cwd, "-o", "tools.ts/a.png")).toMatchObject({ stdout: "", code: 2 });
  });
});

describe("an MCP server's tools", () => {
  const call = async (text, files) => {
    const { cwd: folder, server } = createServerProject(files);
    return { folder, ...(await run(["call", ...text.split(" "), ...server], { cwd: folder })) };
  };

  test("get variables whole, from before or after the tool's name, in one start", async () => {
    const { stdout, folder } = await call("-e KEY=dGVzdA== env -e BLANK= --timeout 50");
    expect(JSON.parse(stdout)).toMatchObject({ KEY: "dGVzdA==", BLANK: "" });
    expect(readFileSync(join(folder, "starts"), "utf8").trim().split("\n")).toHaveLength(1);
  });

  test("--cwd after the name is the tool's if it has one, and else ours", async () => {
    const theirs = await call("echo --cwd sub", { "sub/x": "" });
    expect(JSON.parse(theirs.stdout)).toEqual({ args: { cwd: "sub" }, cwd: expect.not.stringMatching(/sub$/) });
    expect(readdirSync(join(theirs.folder, "sub"))).toEqual(["x"]);
    expect(JSON.parse((await call("env --cwd sub", { "sub/x": "" })).stdout).cwd).toEndWith("/sub");
  });

  test("--server after the name chooses from a host's config", async () => {
    const entry = (KEY) => ({ command: process.execPath, args: ["server.mjs"], env: { KEY } });
    const { cwd: folder } = createServerProject({ "mcp.json": { mcpServers: { a: entry("a"), b: entry("b") } } });
    expect((await json("call mcp.json env --server b", { cwd: folder })).KEY).toBe("b");
  });

  test("--no-validate lets the server judge", async () => {
    expect((await call("echo n:=[]")).code).toBe(45);
    expect(JSON.parse((await call("echo n=abc --no-validate")).stdout).args).toEqual({ n: "abc" });
  });

  test("a server is told that nobody can answer without a terminal", async () => {
    const { code, stderr } = await call("signup");
    expect([code, stderr]).toEqual([1, expect.stringMatching(/does not support.*\nIts questions need a terminal/)]);
  });
});
