import { describe, expect, test } from "bun:test";
import { readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { $ } from "bun";
import { installPackages } from "../support/frameworks.ts";
import { createNodeProject, findUnportableUses, runNode } from "../support/node.ts";
import { compileTest } from "../support/on-node/compile.ts";
import { createProject, ROOT } from "../support/project.ts";

const packages = await installPackages("node-apps");

async function installNode(version) {
  const cwd = createProject({ "package.json": {} });
  const name = `node-${process.platform}-${process.arch}`;
  await $`${process.execPath} add --ignore-scripts ${name}@${version}`.cwd(cwd).quiet();
  return join(cwd, "node_modules", name, "bin/node");
}

test.each(["20.3.0", "20", "22", "24"])(
  "every part of the library, and the command, work on Node %s",
  async (version) => {
    const node = await installNode(version);
    const cwd = createNodeProject({ "features.mjs": readFileSync(join(ROOT, "test/node-apps/features.mjs")) });
    expect(await runNode(["features.mjs"], { cwd, node })).toMatchObject({ stdout: "done\n", code: 0 });
    const command = [join(ROOT, "node/command.cjs"), "list", "missing.ts"];
    const env = { PATH: dirname(Bun.which("bun")) };
    expect(await runNode(command, { cwd, node, env })).toMatchObject({
      stderr: expect.stringMatching(/^.*missing\.ts/),
      code: 44,
    });
  },
  300_000,
);

test("the library uses none of Node's modules that Node 20 lacks", async () => {
  expect(await findUnportableUses(packages)).toEqual([]);
});

/** The tests of the library that start no command and use no more of Bun than support/on-node/ has. */
const PORTABLE = [
  "server/api server/apps server/call-stream server/changes server/guards server/mcp-http server/questions server/tasks",
  "runtime/requests runtime/tasks runtime/toggles runtime/traffic core/call schema/json schema/formats schema/pattern",
  "check/diff-renames check/lint check/hosts",
];

test.each(PORTABLE.flatMap((line) => line.split(" ")))(
  "test/%s.test.ts passes on Node",
  async (name) => {
    const cwd = createProject({}, { packages: true });
    await compileTest(`test/${name}.test.ts`, join(cwd, "test.mjs"), packages);
    const { stdout, code } = await runNode(["--test-reporter=tap", "--test-force-exit", "test.mjs"], { cwd });
    expect(stdout.match(/not ok .*/g)).toBeNull();
    expect([stdout.match(/^# pass [1-9]/m) !== null, code]).toEqual([true, 0]);
  },
  300_000,
);

const USE = `import { createServer } from "node:http";
  import express from "express";
  import fastify from "fastify";
  import { createJwtHook, createNodeHandler, defineTool, type ToolContext } from "toolpane";
  import { z } from "zod";
  const inputSchema = z.object({ name: z.string() });
  // @ts-expect-error
  defineTool({ inputSchema, execute: ({ name }) => name.toFixed() });
  // @ts-expect-error
  createNodeHandler({ tools: [], allowExecute: "yes" });
  const tools = [defineTool({ inputSchema, execute: ({ name }, context: ToolContext) => name.trim() + context.traceId })];
  const handler = createNodeHandler({ tools, authHook: createJwtHook({ secret: "" }) });
  createServer(handler);
  express().use("/explorer", handler);
  fastify().addHook("onRequest", handler);`;

const USE_ELYSIA = `import { Elysia } from "elysia";
  import { createMount } from "toolpane";
  const mount = createMount({ tools: [] });
  // @ts-expect-error
  mount.missing;
  new Elysia().decorate("count", 1).use(mount).get("/", ({ count }) => count.toFixed());`;

describe.each([
  ["5", "node10", "commonjs"],
  ["5", "bundler", "esnext"],
  ["7", "node16", "node16"],
  ["7", "nodenext", "nodenext"],
  ["7", "bundler", "preserve"],
])("the types under TypeScript %s and %s", (version, moduleResolution, module) => {
  const tsc = version === "5" ? join(packages, "typescript-5/bin/tsc") : join(ROOT, "node_modules/typescript/bin/tsc");

  async function compile(text, skipLibCheck) {
    const options = { strict: true, noEmit: true, esModuleInterop: true, target: "es2022", types: ["node"] };
    const compilerOptions = { ...options, lib: ["es2022"], module, moduleResolution, skipLibCheck };
    // `a.ts` is CommonJS.
    const cwd = createNodeProject({ "package.json": {}, "tsconfig.json": { compilerOptions }, "a.ts": text }, packages);
    if (moduleResolution.startsWith("node") && moduleResolution !== "node10") writeFileSync(join(cwd, "b.mts"), text);
    for (const name of ["zod", "elysia"])
      symlinkSync(join(ROOT, "node_modules", name), join(cwd, "node_modules", name));
    return $`node ${tsc} --listFiles`.cwd(cwd).nothrow().text();
  }

  test("need neither Elysia's nor Bun's", async () => {
    const output = await compile(USE, false);
    expect(output).toContain("toolpane/types/index.d.ts");
    expect(output.match(/.*(error TS|\/elysia\/|bun-types).*/g)).toBeNull();
  }, 300_000);

  test("give an Elysia app its plugin", async () => {
    expect((await compile(USE_ELYSIA, true)).match(/.*error TS.*/g)).toBeNull();
  }, 300_000);
});
