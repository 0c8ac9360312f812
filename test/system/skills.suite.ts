/** Each skill's workflow on a planted problem. The script stands in for the agent's judgement, and for nothing else. */
import { expect, setDefaultTimeout, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { TOOLPANE } from "../support/cli.ts";
import { MCP_INPUT } from "../support/documented.ts";
import { createProject } from "../support/project.ts";
import { followSkill } from "../support/skills.ts";

setDefaultTimeout(60_000);

const numbers = (maxItems = 5) => ({
  type: "object",
  properties: { values: { type: "array", items: { type: "integer", minimum: 0, maximum: 9 }, maxItems } },
  required: ["values"],
});
const MEAN = {
  name: "mean",
  description: "Gives the mean.",
  inputSchema: numbers(),
  annotations: { readOnlyHint: true },
};
const RIGHT = "({ mean: values.reduce((a, b) => a + b, 0) / (values.length || 1) })";
/** It throws a TypeError for an empty list. */
const WRONG = "({ mean: values.reduce((a, b) => a + b) / values.length })";

/** One tool to a line, from line 2. */
function toTools(...tools) {
  const lines = tools.map(
    ([definition, body = '""']) => `{ ...${JSON.stringify(definition)}, execute: ({ values }) => ${body} },`,
  );
  return `export default [\n${lines.join("\n")}\n];`;
}

const plain = (name, description, rest = {}) => ({
  name,
  description,
  inputSchema: { type: "object", properties: {} },
  ...rest,
});
const write = (cwd, name, text) => writeFileSync(join(cwd, name), text);
const edit = (cwd, name, old, text) => write(cwd, name, readFileSync(join(cwd, name), "utf8").replace(old, text));
const UNWRITTEN = /throw new Error\("The body of mean is not written yet."\);/;
const bodyOf = (result) => `const { values } = _args; return ${result};`;

test.concurrent("toolpane-review finds a break, a crash and a missing description, each with its place", async () => {
  const cwd = createProject({
    "old.json": { tools: [MEAN] },
    "tools.ts": toTools([{ ...MEAN, inputSchema: numbers(3) }, WRONG], [plain("reset")]),
  });
  const { run, unproven } = followSkill("toolpane-review", cwd, { SOURCE: "tools.ts", OLD: "old.json", TOOL: "mean" });
  const changed = await run("--against");
  expect([changed.code, changed.json.changes[0]]).toMatchObject([1, { tool: "mean", verdict: "breaking" }]);
  expect(changed.at("changes[].witness")[0].values).toHaveLength(4);
  expect((await run("check SOURCE --format")).json.findings).toMatchObject([
    { tool: "reset", rule: "description-missing" },
  ]);
  expect((await run("--outline")).at("tools[].line")).toEqual([2, 3]);
  const { json } = await run("--generate");
  expect(json.calls.filter(({ ok }) => !ok)).toMatchObject([{ tool: "mean", input: { values: [] } }]);
  expect(json.generated.skipped).toMatchObject([{ tool: "reset" }]);
  await run("describe");
  expect(unproven()).toEqual([]);
});

test.concurrent("toolpane-fix goes from a crash to a failing case, and tells a fix of the handler from one of the schema", async () => {
  const cwd = createProject({ "tools.ts": toTools([MEAN, WRONG]), "input.json": { values: [] } });
  const blanks = { SOURCE: "tools.ts", OLD: "old.json", TOOL: "mean", INPUT: "input.json", CASES: "cases.yaml" };
  const { run, unproven, examples } = followSkill("toolpane-fix", cwd, blanks);
  await run("snapshot");
  expect((await run("--outline")).json.tools).toMatchObject([{ file: "tools.ts", line: 2 }]);
  await run("describe");
  expect((await run("toolpane call")).code).toBe(1);
  expect((await run("--generate")).json.calls.find(({ ok }) => !ok).input).toEqual({ values: [] });
  write(cwd, "cases.yaml", examples.yaml);
  expect((await run("CASES --format")).json.calls).toMatchObject([
    { ok: false, actual: expect.stringMatching(/empty array/i) },
  ]);

  edit(cwd, "tools.ts", '"maxItems"', '"minItems":1,"maxItems"');
  expect((await run("toolpane call")).code).toBe(45);
  expect((await run("--against")).at("changes[].verdict")).toEqual(["breaking"]);
  write(cwd, "tools.ts", toTools([MEAN, RIGHT]));
  expect((await run("--against")).json).toMatchObject({ ok: true, calls: [{ ok: true }], changes: [] });
  expect(unproven()).toEqual([]);
});

test.concurrent("toolpane-port shows a body that is missing, then one that is wrong, and then no change", async () => {
  const cwd = createProject({ "old.ts": toTools([MEAN, RIGHT]) });
  const blanks = { SOURCE: "old.json", MODULE: "new.ts", TOOL: "mean", CASES: "cases.yaml" };
  const { run, unproven, examples } = followSkill("toolpane-port", cwd, blanks);
  const config = JSON.parse(examples.json);
  const [command, ...args] = [...TOOLPANE, "mcp", "old.ts"];
  Object.assign(config.mcpServers.old, { command, args });
  write(cwd, "old.json", JSON.stringify(config));
  write(cwd, "cases.yaml", examples.yaml);
  expect((await run("--from")).code).toBe(0);
  expect((await run("check SOURCE")).json.generated.exercised).toEqual(["mean"]);
  expect((await run("--cases")).at("changes[].call.after")).toEqual([expect.stringContaining("is not written yet")]);

  edit(cwd, "new.ts", UNWRITTEN, bodyOf(WRONG));
  expect((await run("--generate --tool")).at("changes[].call.input")).toEqual([{ values: [] }]);
  edit(cwd, "new.ts", WRONG, RIGHT);
  expect(await run("--seed")).toMatchObject({ code: 0, json: { changes: [] } });
  expect((await run("toolpane mcp", { stdin: MCP_INPUT[0] })).json.result.serverInfo.name).toBe("old");
  expect(unproven()).toEqual([]);
});

test.concurrent("toolpane-analyze finds a collision, an overlap and a stale mention", async () => {
  const cwd = createProject({
    "notes.ts": toTools(
      [plain("search", "Searches notes.")],
      [plain("write_note", "Saves a note.")],
      [plain("read_file", "Read the whole text of a file on disk.")],
      [plain("read_note", "Reads a note. Call the list_notes tool first.")],
    ),
    "disk.ts": toTools(
      [plain("search", "Looks for folders.")],
      [plain("get_file", "Get the whole text of a file on disk.")],
    ),
  });
  const { run, unproven } = followSkill("toolpane-analyze", cwd, {
    SNAPSHOT: "notes.json",
    SNAPSHOTS: ["notes.json", "disk.json"],
  });
  for (const name of ["notes", "disk"]) await run("snapshot", { SOURCE: `${name}.ts`, SNAPSHOT: `${name}.json` });
  const together = await run("check");
  expect(together.at("findings[].rule").sort()).toEqual(["name-collision", "tool-unlisted", "tools-overlap"]);
  expect(together.at("sources[].tools")).toEqual([4, 2]);
  expect((await run("--outline")).at("groups[].name")).toEqual(["note"]);
  await run("list SNAPSHOT --format");
  expect(unproven()).toEqual([]);
});

test.concurrent("toolpane-split finds two groups that a host refuses together, and the one link between them", async () => {
  const part = (word) =>
    Array.from({ length: 70 }, (_, index) => [
      plain(`${word}_${word[0]}${index}`, `Does job ${index} of the ${word}.`),
    ]);
  const cwd = createProject({
    "tools.ts": toTools(...part("shop"), ...part("wiki"), [plain("wiki_buy", "Then use shop_s1.")]),
  });
  const { run, unproven } = followSkill("toolpane-split", cwd, { SOURCE: "tools.ts", PREFIX: "shop" });
  const { json, at } = await run("--outline");
  expect(json.groups.map(({ name, tools }) => [name, tools.length])).toEqual([
    ["wiki", 71],
    ["shop", 70],
  ]);
  expect([json.groups[0].tokens + json.groups[1].tokens, at("tools[].mentions[]")]).toEqual([json.tokens, ["shop_s1"]]);
  expect((await run("check")).json.hosts).toContainEqual(
    expect.objectContaining({ host: "openai", refusesList: true }),
  );
  await run("list SOURCE --format");
  const { stdout } = await run("toolpane mcp", { stdin: MCP_INPUT.join("") });
  expect(JSON.parse(stdout.trim().split("\n").at(-1)).result.tools).toHaveLength(70);
  expect(unproven()).toEqual([]);
});

test.concurrent("toolpane-design refuses a faulty contract and a case that does not fit, before any code", async () => {
  const cwd = createProject();
  const blanks = { CONTRACT: "contract.json", CASES: "cases.yaml", MODULE: "new.ts", HOST: "openai" };
  const { run, unproven, examples } = followSkill("toolpane-design", cwd, blanks);
  write(
    cwd,
    "contract.json",
    examples.json.replace('"items": { "type": "number" }, ', "").replace('"title": "Mean",', ""),
  );
  expect((await run("--strict")).json).toMatchObject({ ok: false, findings: [{ rule: "openai/array-items" }] });
  write(cwd, "contract.json", examples.json);
  const add = ["anthropic", "gemini", "vscode", "cursor", "claude-code"].flatMap((host) => ["--host", host]);
  const { ok, missing } = (await run("--strict", { add })).json;
  expect([ok, missing]).toEqual([true, undefined]);

  write(cwd, "cases.yaml", `${examples.yaml}- { tool: mean, input: { numbers: [1] } }`);
  await run("--from");
  expect((await run("--yes")).at("calls[].actual").map((text) => text.includes("is not written yet"))).toEqual([
    true,
    false,
  ]);
  write(cwd, "cases.yaml", examples.yaml);
  edit(cwd, "new.ts", UNWRITTEN, bodyOf(RIGHT));
  expect((await run("--against")).json).toMatchObject({ ok: true, changes: [] });
  expect(unproven()).toEqual([]);
});
