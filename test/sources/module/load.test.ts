import { describe, expect, test } from "bun:test";
import { join } from "node:path";
import { runCli } from "../../support/cli.ts";
import { createProject } from "../../support/project.ts";

const tool = (name, body = "1") => `{ ${name ? `name: "${name}", ` : ""}description: "d", execute: () => ${body} }`;

/** Bun downloads a missing package unless there is a node_modules, so every project here has one. */
const projectOf = (files) => createProject(files, { packages: true });

async function list(files, source = "tools.ts", ...flags) {
  const result = await runCli(["list", source, ...flags], { cwd: projectOf(files) });
  return { ...result, names: result.code === 0 ? JSON.parse(result.stdout).map(({ name }) => name) : undefined };
}

describe("exports", () => {
  test.each([
    ["a default array", `export default [${tool("a")}]; export const hidden = ${tool("b")};`, ["a"]],
    ["tools", `export const tools = async () => [${tool("a")}]; export default function main() { throw 1; }`, ["a"]],
    ["a promise", `export default Promise.resolve([${tool("a")}]);`, ["a"]],
    ["a record", `export default { a: ${tool()}, key: ${tool("own")} };`, ["a", "own"]],
    ["a bundle", `export default { tools: [${tool("a")}], handleCall() {} };`, ["a"]],
    [
      "a record, and no more than it",
      `export const a = ${tool()}, b = ${tool()}; export default { a, again: a };`,
      ["a", "again"],
    ],
    ["a record with a guard in it", `export default { a: ${tool()}, authHook() {} };`, ["a"]],
    ["one tool", `export default ${tool()};`, ["tools"]],
    ["no tools yet", "export default [];", []],
    [
      "named tools, but not a client that has an execute",
      `export const a = ${tool()}, b = ${tool("own")}, more = [b, ${tool("c")}], db = { execute() {} };`,
      ["a", "own", "c"],
    ],
  ])("%s", async (_kind, code, names) => {
    expect(await list({ "tools.ts": code })).toMatchObject({ names, stderr: "" });
  });

  test.each([
    [`module.exports = [${tool("a")}];`],
    [`exports.tools = [${tool("a")}];`],
    [`module.exports = { a: ${tool()}, helper() {} };`],
    [`module.exports = ${tool("a")};`],
  ])("CommonJS: %s", async (code) => {
    expect(await list({ "tools.cjs": code }, "tools.cjs")).toMatchObject({ names: ["a"], stderr: "" });
  });

  describe.each(["module", "commonjs"])("compiled to CommonJS, in a package of type %s", (type) => {
    test.each([
      [`exports.default = [${tool("a")}];`],
      [`exports.default = { tools: [${tool("a")}] };`],
      [`exports.a = ${tool()};`],
    ])("%s", async (code) => {
      const compiled = `Object.defineProperty(exports, "__esModule", { value: true }); ${code}`;
      const result = await list({ "package.json": { type }, "tools.cjs": compiled }, "tools.cjs");
      expect(result).toMatchObject({ names: ["a"], stderr: "" });
    });
  });
});

test.each([
  ["process.exit(0)", 1, "process.exit was called"],
  ["Bun.sleep(1).then(() => process.exit())", 1, "process.exit was called"],
  ["{ process.exit(0); }", 1, "process.exit was called at tools.ts:1"],
  ["{ process.exit(7); }", 7, "process.exit was called at tools.ts:1"],
  ['new Response("a")', 1, "it is an unread Response"],
  ['new Blob(["a"])', 1, "it is an unread Blob"],
  ["Bun.file(import.meta.path)", 1, "it is an unread Blob"],
  ["new ArrayBuffer(1)", 1, "it is an unread ArrayBuffer"],
  ["(function* () {})()", 1, "it is an unread Generator"],
])("a tool that ends in %s does not pass for a success", async (body, code, message) => {
  const cwd = projectOf({ "tools.ts": `export default [${tool("a", body)}];` });
  const result = await runCli(["call", "tools.ts", "a"], { cwd });
  expect(result).toMatchObject({ code, stdout: "", stderr: expect.stringContaining(message) });
});

describe.each([[[]], [["--sandbox"]]])("with flags %j", (flags) => {
  test("the project's packages, tsconfig paths and JSX work from another folder, and toolpane needs no install", async () => {
    const project = projectOf({
      "tsconfig.json": {
        compilerOptions: { paths: { "@/*": ["./lib/*"] }, jsx: "react-jsx", jsxImportSource: "preact" },
      },
      "lib/greet.tsx": 'export const greet = (name: string) => (<b>Hello, {name}</b>).props.children.join("");',
      "tools.ts": `import { defineTool } from "toolpane"; import { z } from "zod3"; import { greet } from "@/greet";
        const inputSchema = z.object({ name: z.string().default("you") });
        export default [defineTool({ name: "hi", inputSchema, execute: ({ name }) => greet(name) })];`,
    });
    const result = await runCli(["call", ...flags, join(project, "tools.ts"), "hi"]);
    expect(result).toMatchObject({ stdout: "Hello, you", code: 0 });
  });

  test.each([
    ["\nexport const a = {;", /tools.ts:2: Syntax error: Expected identifier/],
    ['import "./lib.ts";', /lib.ts:3: Syntax error/],
    ['\nimport "./gone.ts";', /tools.ts:2: Cannot find the import ".\/gone.ts". Check the path/],
    ['\nimport "@scope/absent/deep";', /tools.ts:2: Cannot find the import .* "bun add @scope\/absent"/],
    ['\nimport { b } from "./ok.ts"; b();', /tools.ts:2: ok.ts has no export named "b"/],
    ['import data from "./data.json"; data.a;', /data.json:2:\d+: this is not valid JSON/],
    ['type A = 1;\n\nthrow new Error("no key");', /tools.ts:3: Loading it threw: no key\./],
    ["export default [];\nprocess.exit(0);", /tools.ts:2: It calls process.exit when it is imported/],
    ["export const port = 1;", /tools.ts: It exports no tools \(only port\). Add "export default/],
    ["export default []; export const authHook = {};", /tools.ts: authHook must be a function/],
  ])("a module that cannot load says where and why: %j", async (code, message) => {
    const files = {
      "tools.ts": code,
      "lib.ts": "\n\nlet = = 1",
      "ok.ts": "export const a = 1;",
      "data.json": '{"a":\n,}',
    };
    const result = await list(files, "tools.ts", ...flags);
    expect(result).toMatchObject({ code: 44, stdout: "" });
    expect(result.stderr).toMatch(message);
    expect(result.stderr.trim().split("\n")).toHaveLength(1);
  });

  test("a module that never finishes loading is given up", async () => {
    const result = await list(
      { "tools.ts": "export default []; await new Promise(() => {});" },
      "tools.ts",
      "--connect-timeout",
      "0.1",
      ...flags,
    );
    expect(result).toMatchObject({ code: 44, stderr: expect.stringContaining("has not finished loading after 0.1 s") });
  });

  test("prints go to stderr", async () => {
    const prints = `console.log("a1"); console.info("a2"); console.debug("a3"); console.table(["a4"]); console.dir("a5");
      console.count("a6"); console.group("a7"); console.write("a8"); process.stdout.write("a9"); stdout.write("b1");
      await Bun.write(Bun.stdout, "b2"); writeSync(process.stdout.fd, "b3");`;
    const code = `import { stdout } from "node:process"; import { writeSync } from "node:fs";
      export default [{ name: "t", async execute() { ${prints} return "data"; } }]; console.log("b4");`;
    const { stdout, stderr } = await runCli(["call", ...flags, "tools.ts", "t"], {
      cwd: projectOf({ "tools.ts": code }),
    });
    expect(stdout).toBe("data");
    for (const mark of "a1 a2 a3 a4 a5 a6 a7 a8 a9 b1 b2 b3 b4".split(" ")) expect(stderr).toContain(mark);
  });

  test("a throw is logged with its file and line, and a stray rejection costs no result", async () => {
    const cwd = projectOf({
      "lib.ts": 'type A = 1;\nexport function fail() {\n  throw new Error("quota");\n}',
      "tools.ts": `import { fail } from "./lib.ts";
        export default [{ name: "fail", execute: fail },
          { name: "stray", async execute() { Promise.reject(new Error("lost")); await Bun.sleep(5); return "kept"; } }];`,
    });
    const call = (name) => runCli(["call", ...flags, "tools.ts", name], { cwd });
    expect(await call("fail")).toMatchObject({
      code: 1,
      stderr: 'Tool "fail" failed at lib.ts:3.\nError: quota\n',
    });
    expect(await call("stray")).toMatchObject({
      code: 0,
      stdout: "kept",
      stderr: expect.stringMatching(/tools.ts:3.*lost/),
    });
  });
});

test("a module saved as UTF-16 loads, and one in a legacy code page gets a warning", async () => {
  const code = `\nexport default [${tool("é")}];`;
  expect(await list({ "tools.ts": Buffer.from(`\ufeff${code}`, "utf16le") })).toMatchObject({
    names: ["é"],
    stderr: "",
  });
  expect((await list({ "tools.ts": Buffer.from(code, "latin1") })).stderr).toContain(
    "tools.ts:2: this is not valid UTF-8",
  );
});

describe("a folder", () => {
  test("names tools by their paths, and reports a broken file while the rest load", async () => {
    const { names, stderr } = await list(
      {
        "tools/email/send.ts": `export default ${tool()};`,
        "tools/sms/send.ts": `export const send = ${tool("send")};`,
        "tools/named.ts": `export default ${tool("own_name")};`,
        "tools/math.ts": `export const add = ${tool()}, sub = ${tool()};`,
        "tools/record.ts": `export default { get: ${tool()} };`,
        "tools/index.ts": `import send from "./email/send.ts"; export default [send, ${tool("extra")}];`,
        "tools/helper.ts": "export default (text) => text.trim(); export const sizes = [1, 2];",
        "tools/broken.ts": "\nexport default {;",
        "tools/failing.ts": 'export default () => { throw new Error("no list"); };',
        "tools/_private.ts": "throw 1;",
        "tools/a.test.ts": "throw 1;",
        "tools/a.d.ts": "throw 1;",
        "tools/.hidden/a.ts": "throw 1;",
      },
      "tools",
    );
    expect(names.toSorted()).toEqual([
      "email.send",
      "extra",
      "math.add",
      "math.sub",
      "own_name",
      "record.get",
      "sms.send",
    ]);
    expect(stderr.trim().split("\n")).toEqual([
      expect.stringContaining("tools/failing.ts:1: Cannot list the tools: no list"),
      expect.stringContaining("tools/broken.ts:2: Syntax error"),
    ]);
  });

  test.each([
    [{ "tools/guard.ts": "export const authHook = (;" }, "tools/guard.ts:1: Syntax error"],
    [
      { "tools/b.ts": "export const authHook = () => {};", "tools/c.ts": "export const authHook = () => {};" },
      "Keep one",
    ],
  ])("never loads without a guard that one of its files has (%#)", async (files, message) => {
    const result = await list({ "tools/a.ts": `export default ${tool()};`, ...files }, "tools");
    expect(result).toMatchObject({ code: 44, stderr: expect.stringContaining(message) });
  });

  test("without tools says so", async () => {
    expect((await list({ "tools/a.ts": "export const a = 1;" }, "tools")).stderr).toContain(
      "No file in it exports a tool",
    );
  });
});

test("a child process does not download a package that is missing", async () => {
  const asked = [];
  await using registry = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    fetch: ({ url }) => asked.push(url) && new Response("", { status: 404 }),
  });
  const cwd = createProject({ "tools.ts": 'import "valibot";' });
  const flags = ["--sandbox", "-e", `BUN_CONFIG_REGISTRY=${registry.url}`];
  const { stderr } = await runCli(["list", "tools.ts", ...flags], { cwd });
  expect(stderr).toContain('Cannot find the import "valibot"');
  expect(asked).toEqual([]);
});
