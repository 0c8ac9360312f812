import { dialectOf } from "../../schema/dialect.ts";
import { isObject } from "../../schema/json.ts";
import { joinPointer } from "../../schema/pointer.ts";
import { propertiesOf, type SchemaView } from "../view.ts";
import { badParameterNames, CLAUDE_CODE_DOCS } from "./anthropic.ts";
import {
  type HostRule,
  nameOver,
  nameUnlike,
  problemsOfKind,
  type RuleMatch,
  rootCombinators,
  rootNotObject,
} from "./finders.ts";

const MAX_DESCRIPTION = 4_096;

function rootPropertiesWhere(view: SchemaView, test: (property: unknown) => boolean): RuleMatch[] {
  const found = Object.entries(propertiesOf(view.schema)).filter(([, property]) => test(property));
  return found.map(([name]) => ({ path: joinPointer(view.path, "properties", name) }));
}

function saysNothing(property: unknown): boolean {
  return isObject(property) && Object.keys(property).every((keyword) => ["title", "description"].includes(keyword));
}

export const CLAUDE_CODE_RULES: HostRule[] = [
  {
    id: "claude-code/root-combinator",
    severity: "warning",
    summary: "Claude Code flattens a combinator at the root, and skips the tool when it cannot.",
    fix: "Merge the branches into one object, or move them under a property.",
    ...CLAUDE_CODE_DOCS,
    find: rootCombinators,
  },
  {
    id: "claude-code/parameter-name",
    severity: "error",
    summary: 'Claude Code leaves out a tool unless its parameter names are up to 64 letters, digits, "_", "." and "-".',
    fix: "Rename the parameter.",
    ...CLAUDE_CODE_DOCS,
    find: badParameterNames,
  },
  {
    id: "claude-code/metaschema",
    severity: "error",
    summary: "Claude Code leaves out a tool whose schema declares no other dialect and is not valid as 2020-12.",
    fix: 'Make it valid. A tuple is written with "prefixItems", and an exclusive bound is a number.',
    ...CLAUDE_CODE_DOCS,
    find: ({ input }) => (input && dialectOf(input.schema) === "2020-12" ? problemsOfKind(input, "metaschema") : []),
  },
  {
    id: "claude-code/name-length",
    severity: "error",
    summary: 'Claude Code leaves out a tool when "mcp__SERVER__TOOL" is over 128 characters.',
    fix: "Shorten the name, leaving room for the server's.",
    ...CLAUDE_CODE_DOCS,
    // What is left beside a server name of one letter.
    find: nameOver(120),
  },
  {
    id: "claude-code/description-length",
    severity: "warning",
    summary: "Claude Code cuts a description at 4,096 characters, unless tool search loads it.",
    fix: "Shorten the description, or put what matters first.",
    ...CLAUDE_CODE_DOCS,
    find: ({ fields: { description } }) =>
      typeof description === "string" && description.length > MAX_DESCRIPTION
        ? [{ path: "/description", found: `${description.length} characters` }]
        : [],
  },
  {
    id: "claude-code/root-type",
    severity: "error",
    summary: "Claude Code drops all of a server's tools when one input schema is not an object.",
    fix: 'Give the root "type": "object".',
    source: "https://github.com/anthropics/claude-code/issues/88049",
    date: "2026-08-19",
    find: rootNotObject,
  },
  {
    id: "claude-code/boolean-property",
    severity: "error",
    summary: "Claude Code drops all of a server's tools when a top-level property's schema is true or false.",
    fix: 'Write {} for true and {"not": {}} for false.',
    source: "https://github.com/anthropics/claude-code/issues/92900",
    date: "2026-09-08",
    find: ({ schemas }) => schemas.flatMap((view) => rootPropertiesWhere(view, (value) => typeof value === "boolean")),
  },
  {
    id: "claude-code/output-ref",
    severity: "error",
    summary: 'Claude Code drops all of a server\'s tools when a "$ref" in an output schema has no target.',
    fix: 'Add the target to the output schema\'s own "$defs".',
    source: "https://github.com/anthropics/claude-code/issues/81111",
    date: "2026-07-25",
    find: ({ output }) => problemsOfKind(output, "dangling-ref"),
  },
  {
    id: "claude-code/untyped-parameter",
    severity: "warning",
    summary: "By one report, Claude Code sends a string for a parameter whose schema allows anything.",
    fix: 'Give the parameter a "type".',
    source: "https://github.com/anthropics/claude-code/issues/82652",
    date: "2026-08-15",
    find: ({ input }) => (input ? rootPropertiesWhere(input, saysNothing) : []),
  },
  {
    id: "claude-code/desktop-output-dialect",
    severity: "warning",
    summary:
      "Claude Desktop has failed every call to a tool whose output schema declares draft-07; a fix is unconfirmed.",
    fix: 'Drop "$schema" from the output schema, or declare 2020-12.',
    source: "https://github.com/anthropics/claude-code/issues/88882",
    date: "2026-08-22",
    find: ({ output }) =>
      output && dialectOf(output.schema) === "draft-07" ? [{ path: "/outputSchema/$schema" }] : [],
  },
  {
    id: "claude-code/desktop-name",
    severity: "warning",
    summary: "By one report, Claude Desktop refuses a name with spaces or punctuation, or of over 64 characters.",
    fix: "Rename the tool.",
    source: "https://github.com/modelcontextprotocol/modelcontextprotocol/issues/1063",
    date: "2025-07-26",
    find: nameUnlike(/^[\w-]{1,64}$/),
  },
];
