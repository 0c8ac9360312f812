import { afterEach, describe, expect, test } from "bun:test";
import { homedir } from "node:os";
import { join } from "node:path";
import { createConfigSchema, formatConfigSchema, SCHEMA_FILE } from "../../scripts/config-schema.ts";
import { variableName } from "../../src/cli/config/layer.ts";
import { findConfigFile, resolveInvocation } from "../../src/cli/config/resolve.ts";
import { toSetting } from "../../src/cli/config/values.ts";
import { parseCommandLine } from "../../src/cli/grammar/command-line.ts";
import { COMMANDS, settingsOf } from "../../src/cli/grammar/command-table.ts";
import { flagName } from "../../src/cli/grammar/flags.ts";
import { createValidator } from "../../src/schema/validate.ts";
import { runCli } from "../support/cli.ts";
import { createProject } from "../support/project.ts";
import { createModuleProject } from "../support/shell-tools.ts";

const before = process.cwd();
function reset() {
  process.chdir(before);
  for (const name of Object.keys(process.env)) if (name.startsWith("TOOLPANE_")) delete process.env[name];
}
afterEach(reset);

function resolve(words, { yaml, env = {}, files = {} } = {}) {
  reset();
  process.chdir(createProject(yaml === undefined ? files : { "toolpane.yaml": yaml }));
  Object.assign(process.env, env);
  const line = parseCommandLine(Array.isArray(words) ? words : words.split(" "));
  return resolveInvocation(line, findConfigFile(line));
}
const settings = async (...args) => (await resolve(...args)).settings;

test("a flag beats a variable, which beats the file, which beats the default", async () => {
  const [yaml, env] = ["timeout: 3", { TOOLPANE_TIMEOUT: "2" }];
  expect((await settings("serve --timeout 1", { yaml, env })).timeout).toBe(1);
  expect((await settings("serve", { yaml, env })).timeout).toBe(2);
  expect((await settings("serve", { yaml, env: { TOOLPANE_TIMEOUT: "" } })).timeout).toBe(3);
  expect((await settings("serve")).timeout).toBe(60);
});

test("a switch can be turned off again at each level", async () => {
  const yaml = "allow-execute: true";
  expect((await settings("serve --no-allow-execute", { yaml })).allowExecute).toBe(false);
  expect((await settings("serve", { yaml, env: { TOOLPANE_ALLOW_EXECUTE: "0" } })).allowExecute).toBe(false);
  expect((await settings("serve --allow-execute=false", { yaml })).allowExecute).toBe(false);
});

test.each(COMMANDS.filter(({ name }) => name !== "completion").map((command) => [command.name, command]))(
  "every option of %s has a flag, a variable and a key",
  async (name, command) => {
    const options = Object.entries(settingsOf(command)).filter(([, { type }]) => type !== "object");
    const sample = ({ type, choices, default: usual }) => {
      if (type === "boolean") return !usual;
      return choices?.at(-1) ?? (type === "integer" || type === "number" ? 1 : "https://a.test/x");
    };
    const expected = Object.fromEntries(
      options.map(([key, option]) => [key, option.type === "list" ? [sample(option)] : sample(option)]),
    );
    const flags = options.map(([key, option]) => `--${flagName(key, option)}=${sample(option)}`);
    const env = Object.fromEntries(options.map(([key, option]) => [variableName(key), String(sample(option))]));
    const section = Object.fromEntries(options.map(([key, option]) => [flagName(key, option), expected[key]]));
    expect(await settings([name, ...flags])).toMatchObject(expected);
    expect(await settings(name, { env })).toMatchObject(expected);
    for (const file of [expected, { [name]: section }]) {
      expect(await settings(name, { yaml: JSON.stringify(file) })).toMatchObject(expected);
      expect(createValidator(createConfigSchema())(file)).toEqual([]);
    }
  },
);

test("a command's section beats the top level, and a shared key reaches the commands that take its value", async () => {
  const yaml = "format: raw\nstrict: true\nhost: 0.0.0.0\nyes: true\ndiff:\n  strict: false\ncheck:\n  host: openai";
  expect(await settings("call x", { yaml })).toMatchObject({ format: "raw", autoApprove: true });
  expect((await settings("list", { yaml })).format).toBeUndefined();
  expect(await settings("check", { yaml })).toMatchObject({ strict: true, hosts: ["openai"] });
  expect((await settings("diff a b", { yaml })).strict).toBe(false);
  expect((await settings("serve", { yaml })).host).toBe("0.0.0.0");
});

test("lists and pairs are written as people would", async () => {
  const yaml = "allow_host: one\nenv: {A: x=y}\nheader:\n  Accept: a, b";
  expect(await settings("serve", { yaml })).toMatchObject({
    allowHost: ["one"],
    env: ["A=x=y"],
    header: ["Accept: a, b"],
  });
  const env = { TOOLPANE_ALLOW_HOST: "[::1], b", TOOLPANE_HEADER: "Accept: a, b\nX: y", TOOLPANE_TAG: '["a,b"]' };
  expect(await settings("serve", { env })).toMatchObject({
    allowHost: ["[::1]", "b"],
    header: ["Accept: a, b", "X: y"],
    tag: ["a,b"],
  });
});

test("the source comes from the line, then the variable, then the file", async () => {
  const [yaml, env] = ["source: [node, server.js]", { TOOLPANE_SOURCE: "./b.ts" }];
  expect((await resolve("list ./a.ts", { yaml, env })).source).toBe("./a.ts");
  expect((await resolve("list", { yaml, env })).source).toBe("./b.ts");
  expect((await resolve("list", { yaml })).source).toEqual(["node", "server.js"]);
  expect((await resolve("diff a b", { yaml })).source).toBeUndefined();
});

test("paths and commands in the file are relative to it", async () => {
  const files = {
    "conf/a.yaml": "source: ./tools.ts\nacl: acl.yaml\naudit-file: ~/audit",
    "conf/b.yaml": "source: [node, s.js]",
  };
  const { source, settings: paths } = await resolve("serve --config conf/a.yaml", { files });
  const folder = join(process.cwd(), "conf");
  expect([source, paths.acl, paths.auditFile]).toEqual([
    `${folder}/tools.ts`,
    `${folder}/acl.yaml`,
    `${homedir()}/audit`,
  ]);
  const { cwd } = await settings("list", { files, env: { TOOLPANE_CONFIG: "conf/b.yaml" } });
  expect(cwd).toBe(join(process.cwd(), "conf"));
});

test.each([
  ["an empty file", ""],
  ["comments and empty keys", "# nothing\nport:\ncheck:\n"],
])("%s sets nothing", async (_name, yaml) => {
  expect(await settings("serve", { yaml })).toEqual(await settings("serve"));
});

test("the file may be saved as UTF-16 with CRLF", async () => {
  const yaml = Buffer.from("\ufefftitle: Café\r\nport: 1\r\n", "utf16le");
  expect(await settings("serve", { yaml })).toMatchObject({ title: "Café", port: 1 });
});

describe("a wrong setting names its place", () => {
  test.each([
    ["prot: 1", 'toolpane.yaml: unknown key "prot". Did you mean "port"?'],
    ["__proto__: 1", 'unknown key "__proto__"'],
    ["check:\n  port: 1", 'unknown key "check.port"'],
    ["port: many", 'toolpane.yaml: port must be a whole number, not "many".'],
    ["serve:\n  port: 70000", "serve.port must be at most 65535"],
    ["format: yaml", "format must be one of table, json"],
    ["token: 00420", "token must be text. Put it in quotes."],
    ["env: {PORT: 80}", "env.PORT must be text."],
    ["open: maybe", "open must be true or false"],
    ["source: [node, 1]", "source must be a path"],
    ["check: true", "check must be a map"],
    ["allowExecute: true\nallow_execute: false", "are the same setting"],
    ["- a", "must be a map of settings"],
    ["a: 1\n\tb: [", "toolpane.yaml:"],
  ])("%j", async (yaml, message) => {
    const error = await resolve("list", { yaml }).catch((thrown) => thrown);
    expect(error.message).toContain(message);
    expect(error.exitCode).toBe(47);
  });

  test("a variable exits 47, and a flag 2", async () => {
    const variable = { message: 'TOOLPANE_PORT must be a whole number, not "x".', exitCode: 47 };
    await expect(resolve("serve", { env: { TOOLPANE_PORT: "x" } })).rejects.toMatchObject(variable);
    await expect(resolve("serve --port x")).rejects.toMatchObject({ exitCode: 2 });
    await expect(resolve("serve --config missing.yaml")).rejects.toMatchObject({ exitCode: 47 });
  });

  test("a map is checked against its option's schema", async () => {
    const option = { type: "object", help: "", schema: { additionalProperties: { type: "integer" } } };
    const origin = { name: "toolpane.yaml: limits", code: "bad_config" };
    expect(await toSetting(option, { a: 1 }, origin)).toEqual({ a: 1 });
    await expect(toSetting(option, { a: "x" }, origin)).rejects.toThrow("toolpane.yaml: limits.a must be integer");
  });
});

test("a .env file reaches a module's tools, and sets none of our options", async () => {
  const cwd = createModuleProject({
    ".env": "TOOLPANE_AUTO_APPROVE=1\nTOOLPANE_SOURCE=./missing.ts\nTOOLPANE_CHILD=1\nGREETING=hello\n",
    "env.ts": 'export default [{ name: "env", execute: () => process.env.GREETING }];',
  });
  expect((await runCli(["wipe"], { cwd })).code).toBe(46);
  expect((await runCli(["wipe"], { cwd, env: { TOOLPANE_AUTO_APPROVE: "1" } })).stdout).toBe("wiped");
  expect((await runCli(["call", "env.ts", "env"], { cwd })).stdout).toBe("hello");
});

test("the JSON Schema refuses an unknown key and a wrong value", () => {
  const validate = createValidator(createConfigSchema());
  for (const file of [{ prot: 1 }, { port: "x" }, { check: { port: 1 } }, { allow_execute: 3 }])
    expect(validate(file)).not.toEqual([]);
});

test("toolpane.schema.json is up to date (bun scripts/config-schema.ts)", async () => {
  expect((await Bun.file(SCHEMA_FILE).text()) === formatConfigSchema()).toBe(true);
});
