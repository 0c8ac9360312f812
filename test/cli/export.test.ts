import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { runCli, startServe } from "../support/cli.ts";
import { createProject, ROOT } from "../support/project.ts";

const inputSchema = { type: "object", properties: { "to[]": { type: "string", format: "uri" } } };
const tools = [
  { name: "mail.send", description: "Sends.", tags: ["mail"], inputSchema },
  { name: "ping", inputSchema: { type: "object", properties: {} } },
];

function project(files = {}) {
  const cwd = createProject({ "tools.json": { tools }, ...files });
  const run = (line, env) => runCli(["export", ...line.split(" ")], { cwd, env });
  return { cwd, run, read: (name) => readFileSync(join(cwd, name), "utf8") };
}

test("stdout is the provider's tools array, and stderr has the rest", async () => {
  const { run } = project();
  const openai = await run("tools.json --as openai");
  expect(JSON.parse(openai.stdout)).toEqual([
    { type: "function", function: { name: "mail-send", description: "Sends.", parameters: inputSchema } },
    { type: "function", function: { name: "ping", parameters: tools[1].inputSchema } },
  ]);
  expect(openai.stderr).toStartWith('Warning: mail.send /name: Exported as "mail-send".\n--name-map');
  const anthropic = await run("tools.json --as anthropic --strict --prefix p");
  const closed = { ...tools[1].inputSchema, required: [], additionalProperties: false };
  expect(JSON.parse(anthropic.stdout)).toEqual([{ name: "ping", input_schema: closed, strict: true }]);
  expect([anthropic.code, anthropic.stderr]).toEqual([0, ""]);
});

test("-o and --name-map write files, and --tag chooses", async () => {
  const { run, read } = project();
  const { code, stdout, stderr } = await run(
    "tools.json --as anthropic --tag mail -o out/a.json --name-map names.json",
  );
  expect([code, stdout, stderr]).toEqual([0, "", "Saved 1 tool to out/a.json.\n"]);
  expect(JSON.parse(read("out/a.json")).map(({ name }) => name)).toEqual(["mail-send"]);
  const original = { name: "mail.send", parameters: { to__: "to[]" } };
  expect(JSON.parse(read("names.json"))).toEqual({ version: 1, tools: { "mail-send": original } });
});

test.each([
  ["tools.json", "--as openai"],
  ["tools.json --as gemini", "openapi"],
  ["tools.json --as openai -o ./tools.json", "Name another file"],
  ["tools.json --as openai -o a.json --name-map a.json", "Name another file"],
  ["tools.json --as openai --name-map -", "needs a file"],
])("export %s is a usage error", async (line, hint) => {
  const { run, read } = project();
  expect(await run(line)).toEqual({ code: 2, stdout: "", stderr: expect.stringContaining(hint) });
  expect(JSON.parse(read("tools.json"))).toEqual({ tools });
});

test("a source that loads only in part exports nothing", async () => {
  const { run } = project({
    "more/a.ts": "export default { execute: () => 1 };",
    "more/b.ts": "export default []; throw new Error('no');",
  });
  expect(await run("more --as openai")).toMatchObject({ code: 44, stdout: "" });
});

test("digits are kept, credentials are not, and a server's text cannot drive the terminal", async () => {
  const schema = '{"properties": {"id": {"maximum": 18446744073709551615, "default": "abc123secret9"}}}';
  const { run } = project({
    "odd.json": `[{"name": "a\\u001b[2J\\u009b", "description": "\\u009b", "inputSchema": ${schema}}, {}]`,
  });
  const { stdout, stderr } = await run("odd.json --as openai", { API_TOKEN: "abc123secret9" });
  expect(stdout).toContain("18446744073709551615");
  expect(stdout + stderr).not.toMatch(/abc123secret9|[^\P{Cc}\n]/u);
  expect(stderr).toContain("Tool 2 of the list is left out");
});

test("a list that is too long for one request is reported", async () => {
  const { run } = project({ "many.json": Array.from({ length: 129 }, (_, n) => ({ ...tools[1], name: `t${n}` })) });
  const { stdout, stderr } = await run("many.json --as openai --strict");
  expect(JSON.parse(stdout).filter((tool) => tool.function.strict)).toHaveLength(129);
  expect(stderr).toContain("at most 128 tools");
});

test("the command writes the document that the server serves", async () => {
  const { cwd, run } = project();
  await using server = await startServe(["tools.json", "--title", "Mail", "--token", "a-long-enough-token"], { cwd });
  const served = await (await fetch(`${server.url}/openapi.json`)).json();
  const { stdout } = await run("tools.json --as openapi --title Mail --bearer --base-url https://example.com/t");
  expect(JSON.parse(stdout)).toEqual({ ...served, servers: [{ url: "https://example.com/t" }] });
});

test("the examples in export.md are what the command prints", async () => {
  const page = readFileSync(join(ROOT, "docs/guides/export.md"), "utf8");
  const [module, written, names] = Array.from(page.matchAll(/```(?:ts|json)\n(.*?)```/gs), ([, text]) => text);
  const { run, read } = project({ "tools.ts": module });
  const results = [];
  for (const [, line] of page.matchAll(/^toolpane export (.*)/gm)) results.push(await run(line));
  expect(results.map(({ code }) => code)).toEqual([0, 0]);
  expect(JSON.parse(results[0].stdout)).toEqual(JSON.parse(written));
  expect(page).toContain(`\`\`\`text\n${results[0].stderr}\`\`\``);
  expect(JSON.parse(read("names.json"))).toEqual(JSON.parse(names));
});
