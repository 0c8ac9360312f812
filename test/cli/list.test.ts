import { describe, expect, test } from "bun:test";
import { formatToolTable } from "../../src/cli/terminal/tool-views.ts";
import { runCli } from "../support/cli.ts";
import { createProject } from "../support/project.ts";
import { createRandom } from "../support/random.ts";
import { createModuleProject } from "../support/shell-tools.ts";
import { runOnTerminal } from "../support/terminal.ts";

const cwd = createModuleProject();
const run = (text, options) => runCli(text.split(" "), { cwd, env: { COLUMNS: "" }, ...options });
const names = async (text) => JSON.parse((await run(text)).stdout).map(({ name }) => name);
const widest = (text) => Math.max(...text.split("\n").map((line) => Bun.stringWidth(line)));

describe("list", () => {
  test("gives JSON in a pipe, with the module's own prints on stderr", async () => {
    const { stdout, stderr, code } = await run("list");
    const first = {
      name: "math.add",
      description: "Add two numbers.",
      tags: ["math", "core"],
      annotations: { readOnlyHint: true },
    };
    expect([JSON.parse(stdout)[0], stderr, code]).toEqual([first, "loading\n", 0]);
  });

  test("keeps the tools that have every tag, or the prefix", async () => {
    expect(await names("list --tag math")).toEqual(["math.add", "math.sqrt"]);
    expect(await names("list --tag math --tag core --format json")).toEqual(["math.add"]);
    expect(await names("list --prefix math.s")).toEqual(["math.sqrt"]);
    expect(await names("list --tag nonexistent")).toEqual([]);
  });

  test("has the system tools when they are on", async () => {
    expect(await names("list --system-tools --prefix system.")).toContain("system.health.summary");
  });

  test("gives a table when asked, with descriptions cut at 80", async () => {
    expect((await run("list --tag math --format table")).stdout.split("\n")).toEqual([
      `NAME       ${"DESCRIPTION".padEnd(80)}  TAGS`,
      `math.add   ${"Add two numbers.".padEnd(80)}  math, core`,
      `math.sqrt  ${"x".repeat(77)}...  math`,
      "",
    ]);
  });

  test("says so when there is nothing to show", async () => {
    const empty = await run("list tools.json --format table", { cwd: createProject({ "tools.json": { tools: [] } }) });
    expect(empty).toMatchObject({ stdout: "No tools found.\n", code: 0 });
    const filtered = await run("list --tag nonexistent --format table");
    expect(filtered).toMatchObject({ stdout: "No tools found matching tags: nonexistent.\n", code: 0 });
  });

  test.each(["list --format yaml", "list --tag=", "describe --format yaml math.add", "describe "])(
    "%j exits 2",
    async (text) => {
      expect(await run(text)).toMatchObject({ stdout: "", code: 2 });
    },
  );

  test("shows a malformed tool as such, and warns of one with no name", async () => {
    const files = { "tools.json": [{ name: "b", title: null, inputSchema: { type: "object" } }, { description: "?" }] };
    const { stdout, stderr } = await run("list tools.json --format table", { cwd: createProject(files) });
    expect(stdout).toMatch(/^b +\(malformed\)/m);
    const described = await run("describe tools.json b", { cwd: createProject(files) });
    expect(JSON.parse(described.stdout).problems).toMatchObject([{ path: "/title" }]);
    expect(stderr).toContain("Tool 2 of the list is left out");
  });

  test("fits a terminal, in colour unless NO_COLOR is set", async () => {
    const coloured = await runOnTerminal(["list"], { cwd, cols: 60 });
    expect(coloured.raw).toContain("\x1b[36mmath.add\x1b[39m");
    expect(coloured.text).toMatch(/^翻訳 +日本語.*\.\.\. +text$/m);
    expect(widest(coloured.text)).toBeLessThanOrEqual(60);
    expect((await runOnTerminal(["list"], { cwd, env: { NO_COLOR: "1" } })).raw).not.toContain("\x1b");
  });

  test("any table fits any width, and has every name whole", () => {
    const random = createRandom(3);
    const word = (most) =>
      Array.from({ length: random.int(1, most) }, () => random.pick(["a", "b", "漢", "👩‍💻", "e\u0301"])).join("");
    for (let round = 0; round < 300; round++) {
      const tools = [1, 2, 3].map(() => ({ name: word(40), description: `${word(60)}\n${word(9)}`, tags: [word(20)] }));
      const width = random.int(20, 140);
      const lines = formatToolTable(tools, width).map(Bun.stripANSI);
      expect(widest(lines.join("\n"))).toBeLessThanOrEqual(width);
      for (const { name } of tools) expect(lines.join("")).toContain(name);
    }
  });
});

describe("describe", () => {
  test("gives the whole definition as JSON in a pipe", async () => {
    const definition = JSON.parse((await run("describe math.add")).stdout);
    expect(definition).toMatchObject({
      name: "math.add",
      inputSchema: { required: ["a", "b"] },
      tags: ["math", "core"],
    });
    expect(definition.outputSchema.properties).toEqual({ sum: { type: "integer" } });
  });

  test("shows each section on a terminal, with highlighted schemas", async () => {
    const tool = {
      name: "add",
      description: "Adds.",
      inputSchema: { type: "object" },
      outputSchema: { type: "object" },
    };
    const files = { "tools.json": [{ ...tool, annotations: { readOnlyHint: true }, tags: ["math"], "x-owner": "me" }] };
    const { raw, text, code } = await runOnTerminal(["describe", "tools.json", "add"], { cwd: createProject(files) });
    expect(text.match(/^\w.*/gm)).toEqual([
      "add",
      "Description",
      "Input Schema",
      "Output Schema",
      "Annotations",
      "Metadata",
      "Tags",
    ]);
    expect(text).toContain('x-owner: "me"');
    expect(raw).toContain('\x1b[36m"type"\x1b[39m: \x1b[32m"object"\x1b[39m');
    expect(code).toBe(0);
  });

  test("leaves out the sections that a tool lacks, and wraps wide text", async () => {
    const { stdout } = await run("describe 翻訳 --format table", { env: { COLUMNS: "41" } });
    expect(stdout.match(/^\w.*/gm)).toEqual(["Description", "Input Schema", "Tags"]);
    expect(widest(stdout)).toBeLessThanOrEqual(41);
  });

  test("an unknown tool exits 44 with the nearest name", async () => {
    const { stderr, code } = await run("describe math.ad");
    expect(stderr).toContain('Tool not found: math.ad. Did you mean "math.add"?');
    expect(code).toBe(44);
  });
});
