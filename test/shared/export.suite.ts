import { expect, test } from "bun:test";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { isObject, parseJson, stringifyJson } from "../../src/schema/json.ts";
import { runCli } from "../support/cli.ts";
import { DRAFT_07 } from "../support/definitions.ts";
import {
  accepts,
  errorsIn,
  exportDocument,
  exportSchema,
  findingsOf,
  MODES,
  readBack,
  validatorIn,
  withNulls,
} from "../support/export.ts";
import { sampleValue } from "../support/sample.ts";
import { readToolLists, SHARED } from "../support/shared.ts";

const SLOW = 300_000;
const lists = readToolLists();

async function exportFile(file, ...flags) {
  const { code, stdout, stderr } = await runCli(["export", file, ...flags]);
  expect([file, code]).toEqual([file, 0]);
  return { exported: parseJson(stdout), stderr };
}

function samplesOf(schema) {
  const styles = [{}, { optional: "all" }, { seed: 1, optional: "random" }, { seed: 2, optional: "random" }];
  return styles.map((style) => sampleValue(schema, style)).filter((value) => value !== undefined);
}

test.each(MODES)(
  "%s, strict %p: the corpus passes the profile, and samples of each original pass",
  async (provider, isStrict) => {
    const counts = { tools: 0, strict: 0, samples: 0 };
    for (const { name, file, tools: all } of lists) {
      const tools = all.filter(({ _meta }) => _meta?.ui?.visibility?.includes("model") ?? true);
      const { exported, stderr } = await exportFile(file, "--as", provider, ...(isStrict ? ["--strict"] : []));
      const definitions = readBack(exported);
      expect(definitions.map((tool) => tool.name)).toEqual(tools.map((tool) => tool.name));
      expect([name, findingsOf(provider, definitions)]).toEqual([name, []]);
      for (const [index, { name: tool, inputSchema, strict }] of definitions.entries()) {
        counts.tools++;
        if (strict) counts.strict++;
        else if (isStrict) expect(stderr).toMatch(new RegExp(`^Warning: ${tool} \\S+: The tool is not strict`, "m"));
        for (const value of samplesOf(tools[index].inputSchema)) {
          counts.samples++;
          const sent = strict && provider === "openai" ? withNulls(inputSchema, value) : value;
          expect([tool, sent, accepts(inputSchema, sent)]).toEqual([tool, sent, true]);
        }
      }
    }
    console.log(provider, isStrict ? "strict" : "plain", JSON.stringify(counts));
    expect(counts.samples).toBeGreaterThan(counts.tools);
    expect(counts.strict > 0).toBe(isStrict);
  },
  SLOW,
);

test.each(lists)(
  "an OpenAPI 3.1 validator accepts the document of $name",
  async ({ file, tools }) => {
    const { exported } = await exportFile(file, "--as", "openapi");
    expect(Object.keys(exported.paths)).toHaveLength(2 * tools.length);
    expect(await errorsIn(exported)).toEqual([]);
  },
  SLOW,
);

test.each([
  ["draft2020-12", undefined],
  ["draft7", DRAFT_07],
])(
  "the official %s cases keep their verdicts in OpenAPI, and valid ones pass every export",
  (folder, $schema) => {
    const dir = join(SHARED, "json-schema-suite", folder);
    // Formats we assert and the suite does not, and nothing is ever fetched.
    const groups = readdirSync(dir)
      .filter((name) => name !== "format.json")
      .flatMap((name) => parseJson(readFileSync(join(dir, name), "utf8")))
      .filter(({ schema }) => isObject(schema) && !stringifyJson(schema).includes("localhost:1234"));
    const failures = [];
    const counts = { same: 0, reported: 0 };
    for (const { description, schema, tests } of groups) {
      const inputSchema = { $schema, ...schema };
      const { document, notes } = exportDocument([{ name: "t", inputSchema }]);
      const validate = validatorIn(document, { $ref: "#/components/schemas/t.input" });
      const exports = MODES.map(([provider, isStrict]) => exportSchema(inputSchema, provider, isStrict));
      for (const { findings } of exports) if (findings.length > 0) failures.push([description, findings]);
      for (const { data, valid } of tests) {
        if ((validate(data).length === 0) === valid) counts.same++;
        else if (!valid && notes.length > 0) counts.reported++;
        else failures.push([description, data]);
        if (valid && isObject(data) && !accepts(exports[0].schema, data))
          failures.push([description, data, exports[0].schema]);
      }
    }
    console.log(folder, JSON.stringify(counts));
    expect(failures).toEqual([]);
    expect(counts.same).toBeGreaterThan(700);
  },
  SLOW,
);
