import { expect, test } from "bun:test";
import { allows, argumentTypeOf, childOf } from "../../src/cli/arguments/argument-type.ts";
import { formatArguments } from "../../src/cli/arguments/format.ts";
import { renderHelp } from "../../src/cli/help/page.ts";
import { renderRoff } from "../../src/cli/help/roff.ts";
import { toolPage } from "../../src/cli/help/tool-page.ts";
import { terminalWidth } from "../../src/cli/terminal/output.ts";
import { canonicalJson, isObject } from "../../src/schema/json.ts";
import { runCli } from "../support/cli.ts";
import { readArguments, toPlainFlags } from "../support/flag-trip.ts";
import { sampleValue } from "../support/sample.ts";
import { readToolLists } from "../support/shared.ts";

const lists = readToolLists();
const tools = lists.flatMap((list) => list.tools);
const SAMPLES = [{ seed: 0, optional: "none" }, ...[1, 2, 3, 4].map((seed) => ({ seed, optional: "all" }))];

test("every tool has help that fits and names each property, and a man page", () => {
  expect(tools).toHaveLength(673);
  const loose = (text) => text.toLowerCase().replace(/[-_]/g, "");
  for (const tool of tools) {
    const page = toolPage(tool, undefined);
    const help = Bun.stripANSI(renderHelp(page));
    for (const name of Object.keys(tool.inputSchema.properties ?? {})) expect(loose(help)).toContain(loose(name));
    expect(help.split("\n").filter((line) => Bun.stringWidth(line) > terminalWidth())).toEqual([]);
    expect(renderRoff(page)).toMatch(/^[\n -~]+$/);
  }
});

test.each(lists.map((list) => [list.name, list]))("the command gives help for a tool of %s", async (_name, list) => {
  const { name } = list.tools.at(-1);
  const { stdout, code } = await runCli(["call", list.file, name, "--help"]);
  expect([stdout.includes(name), code]).toEqual([true, 0]);
});

/** What plain text cannot say: that it is not a string, where a string would do as well. That takes `NAME:=JSON`. */
function needsExactForm(argType, value) {
  if (isObject(value))
    return Object.entries(value).some(([name, inner]) => needsExactForm(childOf(argType, name), inner));
  return typeof value !== "string" && !Array.isArray(value) && allows(argType, "string", "any");
}

test("generated valid arguments survive the trip through flags", () => {
  const counts = { samples: 0, plain: 0, exact: 0 };
  for (const { name: tool, inputSchema } of tools) {
    for (const options of SAMPLES) {
      const args = sampleValue(inputSchema, options);
      const words = formatArguments(inputSchema, args);
      expect(canonicalJson(readArguments(inputSchema, words)), tool).toBe(canonicalJson(args));
      counts.samples++;
      const plain = Object.entries(args).filter(
        ([name, value]) => !needsExactForm(childOf(argumentTypeOf(inputSchema), name), value),
      );
      for (const spread of [false, true]) {
        const flags = plain.flatMap(([name, value]) => toPlainFlags(name, value, spread));
        expect(canonicalJson(readArguments(inputSchema, flags)), tool).toBe(canonicalJson(Object.fromEntries(plain)));
      }
      counts.plain += plain.length;
      counts.exact += Object.keys(args).length - plain.length;
    }
  }
  console.log(`${counts.samples} samples: ${counts.plain} values by plain flags, ${counts.exact} by NAME:=JSON`);
  expect(counts.exact).toBeLessThan(counts.plain / 50);
});
