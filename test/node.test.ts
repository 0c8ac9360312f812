import { describe, expect, test } from "bun:test";
import { chmodSync, existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Bun as standIn } from "../node/bun.ts";
import * as library from "../src/index.ts";
import { createNodeProject, findUnportableUses, runNode } from "./support/node.ts";
import { createProject, ROOT } from "./support/project.ts";
import { until } from "./support/wait.ts";

test("the library uses nothing that Node 20 lacks and node/ does not supply", async () => {
  expect(await findUnportableUses()).toEqual([]);
});

test("import and require give one copy of every export, which is compiled once and changes no global", async () => {
  const cwd = createNodeProject({
    "app.mjs": `import { createRequire } from "node:module";
      const { stringify } = JSON, hadInsert = "getOrInsert" in Map.prototype;
      const require = createRequire(import.meta.url);
      const [imported, required] = [await import("toolpane"), require("toolpane")];
      const names = Object.keys(imported).filter((name) => imported[name] && imported[name] === required[name]);
      const isChanged = "Bun" in globalThis || JSON.stringify !== stringify || "getOrInsert" in Map.prototype !== hadInsert;
      const compiled = Object.keys(require.cache).some((file) => file.includes("esbuild"));
      console.log(JSON.stringify({ names, isChanged, compiled }));`,
  });
  for (const compiled of [true, false]) {
    const { stdout, stderr } = await runNode(["app.mjs"], { cwd });
    expect(stderr).toBe("");
    expect(JSON.parse(stdout)).toEqual({ names: Object.keys(library).sort(), isChanged: false, compiled });
  }
  expect(existsSync(join(ROOT, "node/compiled.cjs"))).toBe(false);
});

test("the stand-in for Bun answers as Bun does", () => {
  const values = [0, -0, Number.NaN, 1n, "1", null, undefined, [], {}, [[1]], [1], { a: undefined }, { a: null }];
  values.push(
    { a: 1, b: 2 },
    { b: 2, a: 1 },
    Object.assign(Object.create(null), { a: 1, b: 2 }),
    new Set([1]),
    new Set(),
  );
  for (const a of values)
    for (const b of values) expect([a, b, standIn.deepEquals(a, b)]).toEqual([a, b, Bun.deepEquals(a, b)]);
  for (const use of [
    (bun) => bun.escapeHTML(`<a b="c" d='é'>&`),
    (bun) => bun.stripANSI("\x1b[1;31mred\x1b[0m"),
    (bun) => bun.SHA256.hash("é", "base64"),
    (bun) => new bun.CryptoHasher("sha256", "key").update("é").digest("base64url"),
  ])
    expect(use(standIn)).toBe(use(Bun));
});

describe("the command, started by Node", () => {
  const COMMAND = join(ROOT, "node/command.cjs");
  const node = Bun.which(process.env.TEST_NODE ?? "node");
  const withPath = (...folders) => ({ PATH: folders.join(":"), BUN_INSTALL: folders[0] });

  function createBun(script) {
    const dir = createProject();
    writeFileSync(join(dir, "bun"), `#!/bin/sh\n${script}`);
    chmodSync(join(dir, "bun"), 0o755);
    return dir;
  }
  const realBun = () => createBun(`exec "${process.execPath}" "$@"`);

  test("passes over a Bun that is too old, and passes on arguments, stdin and the exit code", async () => {
    const cwd = createProject({ "tools.ts": 'export default [{ name: "echo", execute: (args) => args }];' });
    const env = { ...process.env, ...withPath(createBun("echo 1.3.99"), realBun()) };
    const run = (stdin, ...args) =>
      Bun.$`${node} ${COMMAND} ${args} < ${Buffer.from(stdin)}`.cwd(cwd).env(env).nothrow().quiet();
    expect((await run('{"a":"b c"}', "call", "tools.ts", "echo", "--input", "-")).json()).toEqual({ a: "b c" });
    expect((await run(" ", "call", "tools.ts", "no such tool")).exitCode).toBe(44);
  });

  test.each([
    ["SIGINT", 130],
    ["SIGTERM", 143],
  ])("passes on %s", async (signal, code) => {
    const cwd = createProject({
      "tools.ts": `export default [{ name: "wait", execute: async (_args, { signal }) => {
        await Bun.write("started", "");
        await new Promise((resolve) => signal.addEventListener("abort", resolve));
      } }];`,
    });
    const env = { ...process.env, ...withPath(realBun()) };
    const child = Bun.spawn([node, COMMAND, "call", "tools.ts", "wait"], { cwd, env, stderr: "ignore" });
    await until(() => existsSync(join(cwd, "started")));
    child.kill(signal);
    expect(await child.exited).toBe(code);
  });
});
