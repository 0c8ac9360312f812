import { quote } from "../quote.ts";
import { findRepeats } from "../view.ts";
import {
  anyOf,
  asOneFinding,
  eachWith,
  type HostRule,
  invalidAs,
  keywords,
  nameUnlike,
  nodesWhere,
  rootKeywords,
  rootNotObject,
  toolsOver,
  undefinedRequired,
} from "./finders.ts";

const READ_ON = "2026-12-18";

const NORMALIZER = {
  source:
    "https://github.com/microsoft/vscode/blob/1e35be9c32be402c495b477faeb12cd7a336b0b8/extensions/copilot/src/extension/tools/common/toolSchemaNormalizer.ts",
  date: READ_ON,
};

const MCP_SERVER = {
  source:
    "https://github.com/microsoft/vscode/blob/0052d689f910e056718b44fdecc7a5e1ad2c3b66/src/vs/workbench/contrib/mcp/common/mcpServer.ts",
  date: READ_ON,
};

/** VS Code cuts a name here even before it has counted the prefix for the server. */
const MAX_NAME = 64;

const MAX_GPT4_DESCRIPTION = 1_024;

export const VSCODE_RULES: HostRule[] = [
  {
    id: "vscode/array-items",
    severity: "error",
    summary: 'In VS Code, an array without "items" fails the whole chat request.',
    fix: 'Add "items".',
    ...NORMALIZER,
    find: nodesWhere(({ type, items }, path) => type === "array" && !items && !path.startsWith("/inputSchema/$defs/")),
  },
  {
    id: "vscode/metaschema",
    severity: "error",
    summary: "VS Code leaves out a tool whose input schema is not valid as draft-07.",
    fix: "Make it valid. An exclusive bound is a number.",
    ...MCP_SERVER,
    find: invalidAs("draft-07"),
  },
  {
    id: "vscode/new-keyword",
    severity: "warning",
    summary: 'By one report, VS Code fails on "$dynamicRef" and "unevaluatedProperties".',
    fix: 'Use "$ref" and "additionalProperties".',
    source: "https://github.com/microsoft/vscode/issues/318984",
    date: "2026-05-29",
    find: keywords("$dynamicRef", "unevaluatedProperties"),
  },
  {
    id: "vscode/rewritten",
    severity: "warning",
    summary: "VS Code hides from the model root combinators, a root that is no object, and undefined required names.",
    fix: 'Make the root a plain object that defines every name in "required".',
    ...NORMALIZER,
    find: anyOf(rootKeywords("oneOf", "anyOf", "allOf", "not", "if", "then", "else"), rootNotObject, (tool) =>
      undefinedRequired(tool).filter(({ path }) => path === "/inputSchema/required"),
    ),
  },
  {
    id: "vscode/name",
    severity: "warning",
    summary: 'VS Code may cut a name after 46 characters, and turns all but letters, digits and "-" into "_".',
    fix: "Rename the tool, so that the model sees the name that you wrote.",
    ...MCP_SERVER,
    find: nameUnlike(/^[\w-]{1,46}$/),
  },
  {
    id: "vscode/name-clash",
    severity: "error",
    summary: "Two names become one when VS Code has cut them and replaced their punctuation.",
    fix: "Make the names differ in their first 46 letters and digits.",
    ...MCP_SERVER,
    findInList: (tools) =>
      findRepeats(tools, ({ name }) => name.replace(/[^\w-]/g, "_").slice(0, MAX_NAME))
        .filter(([tool, first]) => tool.name !== first.name)
        .map(([tool, first]) => ({ tool, path: "/name", found: `a clash with ${quote(first.name)}` })),
  },
  {
    id: "vscode/tool-count",
    severity: "warning",
    summary: "VS Code sends at most 128 tools in a request, unless it groups them as virtual tools.",
    fix: "Offer fewer tools, or split the server.",
    source:
      "https://github.com/microsoft/vscode-docs/blob/09c18d509c0666dc7c413a0ed58eed4544445632/docs/agents/run/tools.md",
    date: READ_ON,
    findInList: toolsOver(128),
  },
  {
    id: "vscode/gpt-4",
    severity: "info",
    summary: "For gpt-4 models, VS Code drops patterns, formats, defaults and bounds, and cuts descriptions at 1,024.",
    fix: "Say what the model must know early in the property's description.",
    ...NORMALIZER,
    find: asOneFinding(
      anyOf(
        keywords(
          "pattern",
          "format",
          "default",
          "minimum",
          "maximum",
          "minLength",
          "maxLength",
          "minItems",
          "maxItems",
        ),
        eachWith("description", ({ description }, path) =>
          typeof description === "string" && description.length > MAX_GPT4_DESCRIPTION
            ? [{ path: `${path}/description`, found: "a long description" }]
            : [],
        ),
      ),
    ),
  },
];
