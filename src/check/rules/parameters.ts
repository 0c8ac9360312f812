/** A model carries a parameter over from one tool to the next, so one that changes on the way is sent wrong. */
import { countOf } from "../../core/text.ts";
import { isObject } from "../../schema/json.ts";
import { joinPointer } from "../../schema/pointer.ts";
import { listOf, targetOf } from "../../schema/read.ts";
import { KINDS_OF_TYPE, NULL, NUMBER } from "../../schema/solve/constraint.ts";
import { quote } from "../quote.ts";
import type { CheckFinding } from "../subjects.ts";
import { propertiesOf, type SchemaView, type ToolView } from "../view.ts";
import { toFinding } from "./table.ts";

/** Names that say nothing of what they hold, so that nobody expects them to mean the same twice. */
const GENERIC = new Set(
  "args arguments body command config content context data fields filter filters input items key message options output params parameters payload properties query request source target update value values".split(
    " ",
  ),
);

/** The tools that have a parameter in one form. */
interface Uses {
  first: ToolView;
  count: number;
}

/** The JSON types that a parameter takes, as bits. Integers count as numbers, and null as nothing. 0 is "not known". */
function kindsOf(schema: unknown, view: SchemaView, depth = 0): number {
  if (!isObject(schema) || depth > 2) return 0;
  if (typeof schema.type === "string")
    return schema.type === "integer" ? NUMBER : (KINDS_OF_TYPE.get(schema.type) ?? 0);
  const options = Array.isArray(schema.type)
    ? schema.type.map((type) => ({ type }))
    : listOf(schema.anyOf ?? schema.oneOf ?? targetOf(view.document, { schema }).map((target) => target.schema));
  const kinds = options.map((option) => kindsOf(option, view, depth + 1));
  return kinds.includes(0) ? 0 : kinds.reduce((sum, kind) => sum | kind, 0);
}

function describeKinds(kinds: number): string {
  const types = [...KINDS_OF_TYPE].filter(([type, kind]) => type !== "integer" && kind & kinds);
  return types.map(([type]) => `${/^[ao]/.test(String(type)) ? "an" : "a"} ${type}`).join(" or ");
}

function describeUses({ first, count }: Uses): string {
  return quote(first.label) + (count > 1 ? ` and ${countOf(count - 1, "other tool")}` : "");
}

function describeHere({ count }: Uses): string {
  return count > 1 ? `here and in ${countOf(count - 1, "other tool")}` : "here";
}

function commonestFirst<Form>(forms: Iterable<[Form, Uses]>): [Form, Uses][] {
  return [...forms].sort(([, a], [, b]) => b.count - a.count);
}

function pathOf(name: string): string {
  return joinPointer("/inputSchema/properties", name);
}

function findTypeConflicts(name: string, byKinds: Map<number, Uses>): CheckFinding[] {
  if (byKinds.size < 2 || name.length < 2 || GENERIC.has(name)) return [];
  const [usual, ...others] = commonestFirst(byKinds).filter(([kinds]) => kinds !== 0);
  return others.flatMap(([kinds, uses]) => {
    if (!usual || kinds & usual[0]) return [];
    const there = `${describeKinds(usual[0])} in ${describeUses(usual[1])}`;
    return toFinding(uses.first.label, {
      rule: "parameter-type",
      path: pathOf(name),
      message: `${quote(name)} is ${describeKinds(kinds)} ${describeHere(uses)}, but ${there}.`,
      fix: "Give it one type in all tools, or another name where it means something else.",
    });
  });
}

function findSpellingConflicts(spellings: [string, Uses][]): CheckFinding[] {
  const [usual, ...others] = spellings.length > 1 ? commonestFirst(spellings) : [];
  return others.flatMap(([name, uses]) => {
    // A tool that has both means them to differ, or keeps one as an alias.
    if (!usual || Object.hasOwn(propertiesOf(uses.first.input?.schema), usual[0])) return [];
    return toFinding(uses.first.label, {
      rule: "parameter-spelling",
      path: pathOf(name),
      message: `The parameter is ${quote(name)} ${describeHere(uses)}, but ${quote(usual[0])} in ${describeUses(usual[1])}.`,
      fix: `Spell it ${quote(usual[0])} in all tools, and go on accepting the old name for those who use it.`,
    });
  });
}

/** One finding for each rarer form of a top-level parameter, at the first tool that has it. */
export function findParameterConflicts(tools: readonly ToolView[]): CheckFinding[] {
  const parameters = new Map<string, Uses & { byKinds: Map<number, Uses> }>();
  for (const tool of tools) {
    if (!tool.input || tool.tooDeep.length > 0) continue;
    const properties = propertiesOf(tool.input.schema);
    for (const name of Object.keys(properties)) {
      const uses = parameters.getOrInsertComputed(name, () => ({ first: tool, count: 0, byKinds: new Map() }));
      uses.count++;
      const kinds = kindsOf(properties[name], tool.input) & ~NULL;
      uses.byKinds.getOrInsertComputed(kinds, () => ({ first: tool, count: 0 })).count++;
    }
  }
  // In a single letter, or after a leading underscore, the spelling is the meaning.
  const fold = (name: string): string => (name.length > 1 ? name.toLowerCase().replace(/(?<!^)[_-]/g, "") : name);
  return [
    ...[...parameters].flatMap(([name, { byKinds }]) => findTypeConflicts(name, byKinds)),
    ...[...Map.groupBy(parameters, ([name]) => fold(name)).values()].flatMap(findSpellingConflicts),
  ];
}
