/** Follows a skill as a script: the commands come from its text, and all that the text names is held against their output. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { RULES } from "../../src/check/rules/table.ts";
import { COMMANDS, commandFlags, findCommand } from "../../src/cli/grammar/command-table.ts";
import { tryJson } from "../../src/schema/json.ts";
import { runCli } from "./cli.ts";
import { ROOT } from "./project.ts";

const BLOCK_OR_SPAN = /^ *```(\w+)\n(.*?)^ *```$|`([^`\n]+)`/gms;

/** Code in the skills that is not toolpane's output: how to start it, and what the agent writes. */
const WRITTEN = [
  ...["toolpane", "node_modules/.bin/toolpane", "--", "destructiveHint"],
  ...["result", "contains: TEXT", "error: TEXT", "{ content, structuredContent }"],
];

/** The values at a path such as `changes[].call.input`. */
export function valuesAt(json, field) {
  const step = (values, key) =>
    values.flatMap((value) => (key === "[]" ? (Array.isArray(value) ? value : []) : [value?.[key]]));
  return field
    .match(/\[]|[^.[\]]+/g)
    .reduce(step, [json])
    .filter((value) => value !== undefined);
}

function readSkill(name) {
  const text = readFileSync(join(ROOT, "skills", name, "SKILL.md"), "utf8");
  const [commands, spans, examples] = [[], [], {}];
  for (const [, language, code, span] of text.matchAll(BLOCK_OR_SPAN)) {
    if (span) spans.push({ span, after: commands.at(-1) });
    else if (language !== "sh") examples[language] = code.replace(new RegExp(`^${/^ */.exec(code)[0]}`, "gm"), "");
    else for (const line of code.trim().split(/\n */)) commands.push({ line, outputs: [] });
  }
  return { commands, spans, examples };
}

/** `blanks` has the words for each of the skill's capitals, such as SOURCE. */
export function followSkill(name, cwd, blanks) {
  const { commands, spans, examples } = readSkill(name);

  /** Runs the skill's one command that holds this text. */
  async function run(part, { add = [], stdin, ...more } = {}) {
    const found = commands.filter(({ line }) => line.includes(part));
    if (found.length !== 1) throw new Error(`${name} has ${found.length} commands with "${part}".`);
    const [, ...words] = found[0].line.split(" ").flatMap((word) => ({ ...blanks, ...more })[word] ?? word);
    const result = await runCli([...words, ...add], { cwd, stdin });
    const json = tryJson(result.stdout);
    found[0].outputs.push(json);
    return { ...result, json, at: (field) => valuesAt(json, field) };
  }

  function isKnown({ span, after }) {
    if (WRITTEN.includes(span) || findCommand(span) || Object.hasOwn(RULES, span)) return true;
    if (span.startsWith("--")) return COMMANDS.some((command) => commandFlags(command).has(span));
    // A field is of the command above it, or of the outline, to which later steps go back.
    const sources = commands.filter((command) => command === after || command.line.includes("--outline"));
    return sources.some(({ outputs }) => outputs.some((json) => valuesAt(json, span).length > 0));
  }

  /** The commands that were not run, and the fields, flags and rules that did not turn up. */
  const unproven = () => [
    ...commands.filter(({ outputs }) => outputs.length === 0).map(({ line }) => line),
    ...spans.filter((span) => !isKnown(span)).map(({ span }) => span),
  ];

  return { run, unproven, examples };
}
