import {
  anyOf,
  arraysWithoutItems,
  asOneFinding,
  booleanBounds,
  type HostRule,
  keywords,
  keywordWhere,
  nameUnlike,
  nodesWhere,
  parametersUnlike,
  problemsOfKind,
  toolsOver,
  tuples,
  typeLists,
  undefinedRequired,
} from "./finders.ts";

const SDK = {
  source: "https://github.com/googleapis/js-genai/blob/6e9b35c45e21f0d37179a24d29dca01ebed698e6/src/types.ts",
  date: "2026-08-21",
};

const LIVE_CALLS = { source: "A developer's notes of live calls to gemini-3.8-flash", date: "2026-10-21" };

/** A server cannot choose which of Gemini's two schema fields a client uses, so the narrower one is checked too. */
const OR_OTHER_FIELD = 'or have the client send "parametersJsonSchema".';

export const GEMINI_RULES: HostRule[] = [
  {
    id: "gemini/name",
    severity: "error",
    summary: 'Gemini takes names of up to 128 letters, digits, "_", ".", ":" and "-" that start with a letter or "_".',
    fix: "Rename the tool.",
    ...SDK,
    find: nameUnlike(/^[A-Za-z_][\w.:-]{0,127}$/),
  },
  {
    id: "gemini/tool-count",
    severity: "error",
    summary: "Gemini takes at most 512 tools in a request.",
    fix: "Offer fewer tools, or split the server.",
    ...SDK,
    findInList: toolsOver(512),
  },
  {
    id: "gemini/keyword",
    severity: "error",
    summary: 'Gemini\'s "parameters" field refuses keywords outside its OpenAPI subset.',
    fix: `Drop the keywords and write references out in place, ${OR_OTHER_FIELD}`,
    ...SDK,
    find: asOneFinding(
      keywords(
        ...["$schema", "$ref", "$defs", "definitions", "additionalProperties", "propertyNames"],
        ...["const", "exclusiveMinimum", "exclusiveMaximum"],
      ),
    ),
  },
  {
    id: "gemini/type-list",
    severity: "error",
    summary: 'Gemini\'s "parameters" field refuses a list as "type".',
    fix: `Use one type or "anyOf", ${OR_OTHER_FIELD}`,
    ...SDK,
    find: typeLists,
  },
  {
    id: "gemini/enum",
    severity: "error",
    summary: 'Gemini\'s "parameters" field takes only strings as enum values.',
    fix: `Use strings or bounds, ${OR_OTHER_FIELD}`,
    ...SDK,
    find: keywordWhere("enum", (list) => Array.isArray(list) && list.some((item) => typeof item !== "string")),
  },
  {
    id: "gemini/array-items",
    severity: "error",
    summary: 'Gemini\'s "parameters" field refuses an array without "items".',
    fix: `Add "items", ${OR_OTHER_FIELD}`,
    source: "https://github.com/DEEIX-AI/DEEIX-Chat/issues/546",
    date: "2026-07-31",
    find: arraysWithoutItems,
  },
  {
    id: "gemini/vertex-type",
    severity: "warning",
    summary: 'On Vertex, each schema needs either a "type" or an "anyOf" with nothing beside it.',
    fix: `Add a "type" or move the other keywords into the branches, ${OR_OTHER_FIELD}`,
    source: "https://github.com/vercel/ai/pull/19000",
    date: "2026-08-18",
    find: asOneFinding(
      nodesWhere((schema) => (schema.anyOf ? Object.keys(schema).length > 1 : !schema.type && !schema.$ref)),
    ),
  },
  {
    id: "gemini/parameter-name",
    severity: "warning",
    summary: 'Gemini asks for parameter names of up to 64 letters, digits and "_", with no digit first.',
    fix: "Rename the parameter. No refusal has been reported.",
    ...SDK,
    find: parametersUnlike(/^[A-Za-z_]\w{0,63}$/),
  },
  {
    id: "gemini/required",
    severity: "error",
    summary: 'Gemini refuses a "required" name that the "properties" beside it lack.',
    fix: 'Define the property there, or take it out of "required".',
    source: "https://github.com/genkit-ai/genkit/issues/5656",
    date: "2026-06-30",
    find: undefinedRequired,
  },
  {
    id: "gemini/ref-loop",
    severity: "error",
    summary: 'Gemini refuses a "$ref" loop that has no way out.',
    fix: "Make a property in the loop optional or nullable, or let an array in it be empty.",
    ...LIVE_CALLS,
    find: ({ input }) => problemsOfKind(input, "ref-cycle"),
  },
  {
    id: "gemini/old-syntax",
    severity: "warning",
    summary: 'By one report, Gemini refuses a list as "items" and a boolean as an exclusive bound.',
    fix: 'Use "prefixItems" for a tuple, and a number for the bound.',
    ...LIVE_CALLS,
    find: anyOf(tuples, booleanBounds),
  },
];
