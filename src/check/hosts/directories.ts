/** What the reviews of Claude's and OpenAI's directories ask of a definition. An error here means a rejection. */
import { objectOr } from "../../schema/json.ts";
import { joinPointer } from "../../schema/pointer.ts";
import { listOf } from "../../schema/read.ts";
import { quoteSome } from "../quote.ts";
import { hasSafetyHint, hasTitle, isText, undescribedParameters } from "../rules/metadata.ts";
import { nodesWith } from "../view.ts";
import { type Finder, type HostRule, nameOver } from "./finders.ts";

const CLAUDE_CRITERIA = { source: "https://claude.com/docs/connectors/building/review-criteria", date: "2026-12-20" };

const OPENAI_GUIDELINES = {
  source:
    "https://github.com/ai-native-engineer/openai-mirror/blob/864488857cd3fd7aa2e42129fa092abe7842d2e5/developers.openai.com/apps-sdk/app-submission-guidelines.md",
  date: "2026-06-26",
};

const noDescription: Finder = ({ fields }) => (isText(fields.description) ? [] : [{ path: "/description" }]);

const SAFE_METHOD = /^(get|head|options)$/i;
const UNSAFE_METHOD = /^(post|put|patch|delete)$/i;

/** An enum of nothing but HTTP methods, of both kinds. "get" and "delete" alone are as likely to be plain verbs. */
const mixedMethods: Finder = ({ input }) =>
  nodesWith(input, "enum").flatMap(({ schema, path }) => {
    const methods = listOf(schema.enum).filter((value) => typeof value === "string");
    const isHttp = /method\/?[^/]*$/i.test(path) || methods.some((method) => /^post$/i.test(method));
    const isMixed = [SAFE_METHOD, UNSAFE_METHOD].every((kind) => methods.some((method) => kind.test(method)));
    return isHttp && isMixed ? [{ path: `${path}/enum` }] : [];
  });

export const CLAUDE_DIRECTORY_RULES: HostRule[] = [
  {
    id: "claude-directory/title",
    severity: "error",
    summary: "Claude's directory wants a title on each tool.",
    fix: 'Add a "title" for people to read.',
    ...CLAUDE_CRITERIA,
    find: (tool) => (hasTitle(tool) ? [] : [{ path: "/title" }]),
  },
  {
    id: "claude-directory/hints",
    severity: "error",
    summary: "Claude's directory wants each tool marked read-only, or else marked as destructive or not.",
    fix: 'Set "readOnlyHint" to true if it only reads, and "destructiveHint" to true if it changes or deletes data.',
    ...CLAUDE_CRITERIA,
    find: (tool) => (hasSafetyHint(tool) ? [] : [{ path: "/annotations" }]),
  },
  {
    id: "claude-directory/description",
    severity: "error",
    summary: "Claude's directory wants a description on each tool.",
    fix: "Say what it does and when to use it.",
    ...CLAUDE_CRITERIA,
    find: noDescription,
  },
  {
    id: "claude-directory/name-length",
    severity: "error",
    summary: "Claude's directory takes names of up to 64 characters.",
    fix: "Shorten the name.",
    ...CLAUDE_CRITERIA,
    find: nameOver(64),
  },
  {
    id: "claude-directory/read-and-write",
    severity: "error",
    summary: "Claude's directory turns down a tool whose caller picks between HTTP methods that read and that write.",
    fix: "Make one tool that only reads, and others that write.",
    ...CLAUDE_CRITERIA,
    find: mixedMethods,
  },
];

const OPENAI_HINTS = ["readOnlyHint", "destructiveHint", "openWorldHint"];

export const OPENAI_DIRECTORY_RULES: HostRule[] = [
  {
    id: "openai-directory/hints",
    severity: "error",
    summary: 'OpenAI\'s directory wants "readOnlyHint", "destructiveHint" and "openWorldHint" on each tool.',
    fix: "Set each of them to true or false, even where that is its default.",
    ...OPENAI_GUIDELINES,
    find: ({ fields }) => {
      const absent = OPENAI_HINTS.filter((hint) => typeof objectOr(fields.annotations)[hint] !== "boolean");
      return absent.length > 0 ? [{ path: "/annotations", found: `${quoteSome(absent)} not set` }] : [];
    },
  },
  {
    id: "openai-directory/description",
    severity: "error",
    summary: "OpenAI's directory wants a description on each tool.",
    fix: "Say what it does and when to use it.",
    ...OPENAI_GUIDELINES,
    find: noDescription,
  },
  {
    id: "openai-directory/parameter-description",
    severity: "error",
    summary: "OpenAI's checklist for an app's tools wants a description on each parameter.",
    fix: "Say what the parameter means, and which values it takes.",
    source: "https://developers.openai.com/apps-sdk/plan/tools",
    date: "2026-12-20",
    find: (tool) => undescribedParameters(tool).map((name) => ({ path: joinPointer("/inputSchema/properties", name) })),
  },
];
