import { dialectOf } from "../../schema/dialect.ts";
import { findRepeats } from "../view.ts";
import {
  except,
  type Finder,
  type HostRule,
  invalidAs,
  nameUnlike,
  parametersUnlike,
  rootCombinators,
  tuples,
} from "./finders.ts";

export const CLAUDE_CODE_DOCS = { source: "https://code.claude.com/docs/en/mcp", date: "2026-12-18" };

export const badParameterNames = parametersUnlike(/^[\w.-]{1,64}$/);

const draft07Tuples: Finder = (tool) => (tool.input && dialectOf(tool.input.schema) === "draft-07" ? tuples(tool) : []);

export const ANTHROPIC_RULES: HostRule[] = [
  {
    id: "anthropic/name",
    severity: "error",
    summary: 'Anthropic takes names of up to 128 letters, digits, "_" and "-".',
    fix: "Rename the tool.",
    source: "https://github.com/anthropics/claude-code/issues/96152",
    date: "2026-09-22",
    find: nameUnlike(/^[\w-]{1,128}$/),
  },
  {
    id: "anthropic/name-unique",
    severity: "error",
    summary: "Anthropic refuses a request in which two tools have one name.",
    fix: "Rename or remove one of them.",
    source: "https://github.com/danny-avila/LibreChat/issues/13162",
    date: "2026-05-17",
    findInList: (tools) => findRepeats(tools, ({ name }) => name).map(([tool]) => ({ tool, path: "/name" })),
  },
  {
    id: "anthropic/root-combinator",
    severity: "error",
    summary: 'Anthropic refuses "oneOf", "anyOf" and "allOf" at the root.',
    fix: "Merge the branches into one object, or move them under a property.",
    source: "https://github.com/anthropics/claude-code/issues/44788",
    date: "2026-04-07",
    find: rootCombinators,
  },
  {
    id: "anthropic/parameter-name",
    severity: "error",
    summary: 'Anthropic takes parameter names of up to 64 letters, digits, "_", "." and "-".',
    fix: "Rename the parameter.",
    source: "https://github.com/decocms/studio/pull/6874",
    date: "2026-09-02",
    find: badParameterNames,
  },
  {
    id: "anthropic/metaschema",
    severity: "error",
    summary: "Anthropic refuses a schema that is not valid JSON Schema 2020-12.",
    fix: 'Make it valid. A tuple is written with "prefixItems", and an exclusive bound is a number.',
    source: "https://github.com/hyperdxio/hyperdx/pull/2925",
    date: "2026-08-17",
    find: except(invalidAs("2020-12"), draft07Tuples),
  },
  {
    id: "anthropic/tuple",
    severity: "warning",
    summary: 'Reports disagree on whether Anthropic takes a list as "items" in a schema that declares draft-07.',
    fix: 'Use one schema as "items", or move to 2020-12 and "prefixItems".',
    source: "https://github.com/Dokploy/mcp/issues/74",
    date: "2026-08-16",
    find: draft07Tuples,
  },
];
