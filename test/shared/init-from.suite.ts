import { expect, test } from "bun:test";
import { readdirSync } from "node:fs";
import { runCli } from "../support/cli.ts";
import { createProject } from "../support/project.ts";
import { readToolLists } from "../support/shared.ts";
import { checkTypes } from "../support/typescript.ts";

const LISTS = ["corpus", "more-tools"].flatMap((folder) => readToolLists(folder));
const cwd = createProject();

test.each(LISTS.map(({ name, file }) => [name, file]))(
  "the module of %s has no change from it",
  async (name, file) => {
    const module = name.replace(/json$/, "ts");
    expect(await runCli(["init", "--from", file, "-o", module], { cwd })).toMatchObject({ code: 0, stderr: "" });
    expect(JSON.parse((await runCli(["diff", file, module], { cwd })).stdout)).toEqual({
      breaking: false,
      changes: [],
    });
  },
  60_000,
);

test("all those modules pass the strictest tsc", async () => {
  expect(readdirSync(cwd)).toHaveLength(LISTS.length);
  expect(await checkTypes(cwd)).toBe("");
}, 120_000);
