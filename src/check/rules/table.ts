import type { Finding } from "../../core/api.ts";
import type { Severity } from "../view.ts";

/** Every rule but those of the hosts. An id is a promise: people write it in `toolpane.yaml`. */
export const RULES = {
  "source-fault": { severity: "error", summary: "A part of the source failed to load." },
  "no-tools": { severity: "error", summary: "The source has no tools." },
  "name-missing": { severity: "error", summary: "A tool has no name." },
  "name-duplicate": { severity: "error", summary: "Two tools have one name." },
  "definition-malformed": { severity: "error", summary: "A field of the definition has the wrong type." },
  "input-root": { severity: "error", summary: "The input schema is missing, or its root is not an object." },
  "schema-dialect": { severity: "error", summary: "A schema declares an unsupported dialect." },
  "schema-invalid": { severity: "error", summary: "A schema fails its dialect's metaschema." },
  "too-deep": { severity: "error", summary: "A definition is nested too deeply to be read safely." },
  "ref-dangling": { severity: "error", summary: "A $ref has no target." },
  "ref-remote": { severity: "error", summary: "A $ref points outside its schema." },
  "ref-cycle": { severity: "error", summary: "No value can satisfy a $ref cycle." },
  "pattern-invalid": { severity: "error", summary: "A pattern does not compile." },
  "header-invalid": { severity: "error", summary: "An x-mcp-header breaks MCP's rules, so clients drop the tool." },
  "example-invalid": { severity: "error", summary: "An example fails its own schema." },
  "example-failed": { severity: "error", summary: "An example failed when it was run." },
  "case-failed": { severity: "error", summary: "A case did not give what it expects." },
  "generated-failed": { severity: "error", summary: "A generated call crashed, hung or showed a fault in the tool." },
  "rule-failed": { severity: "error", summary: "One of the project's own rules threw, hung or gave no valid answer." },
  protocol: {
    severity: "warning",
    summary: "The server bends the MCP specification in how it connects, answers or pages; toolpane worked around it.",
  },
  "annotations-null": { severity: "warning", summary: "A tool's annotations are null." },
  "default-invalid": { severity: "warning", summary: "A default fails its own schema." },
  "enum-invalid": { severity: "warning", summary: "An enum value or a const fails the keywords beside it." },
  "required-unknown": { severity: "warning", summary: "A required name is not a property." },
  "bounds-impossible": { severity: "warning", summary: "No value fits between a schema's bounds." },
  "keyword-misspelt": { severity: "warning", summary: "A keyword or a field looks like a slip for a real one." },
  "pattern-foreign": {
    severity: "warning",
    summary: "A pattern has syntax that JSON Schema lacks or reads differently.",
  },
  "nullable-keyword": { severity: "warning", summary: "OpenAPI's nullable is not JSON Schema." },
  "name-advice": { severity: "warning", summary: "A name is outside what MCP advises." },
  "description-missing": { severity: "warning", summary: "A tool has no description." },
  "annotations-contradictory": { severity: "warning", summary: "A tool claims to be read-only and destructive." },
  "text-hidden": { severity: "warning", summary: "Text holds invisible or direction-changing characters." },
  "sdk-v1-list": { severity: "warning", summary: "A client on the 1.x TypeScript SDK would drop the whole list." },
  "nothing-to-run": { severity: "warning", summary: "--run or --generate found nothing to call." },
  "schema-too-loose": { severity: "warning", summary: "A tool refused as invalid what its input schema accepts." },
  "not-exercised": { severity: "warning", summary: "No generated call of a tool succeeded." },
  "text-credential": { severity: "warning", summary: "A definition or the instructions show a credential." },
  "prompt-malformed": { severity: "warning", summary: "A prompt or one of its arguments is malformed." },
  "prompt-duplicate": { severity: "warning", summary: "Two prompts, or two arguments of a prompt, have one name." },
  "template-malformed": {
    severity: "warning",
    summary: "A field of a resource template is missing or has the wrong type.",
  },
  "template-invalid": { severity: "warning", summary: "A URI template is not valid by RFC 6570." },
  "template-duplicate": { severity: "warning", summary: "Two resource templates match the same URIs." },
  "skill-malformed": { severity: "warning", summary: "A skill's entry is malformed, or repeats another's URI." },
  "skill-frontmatter": { severity: "warning", summary: "A skill's frontmatter breaks the Agent Skills rules." },
  "skill-files": {
    severity: "warning",
    summary: "A skill's list of files is malformed, or is not what the server gives.",
  },
  "skill-size": { severity: "warning", summary: "A skill is larger than hosts have to take." },
  "view-missing": { severity: "warning", summary: "A tool names an app view that the server does not give." },
  "capability-missing": {
    severity: "warning",
    summary: "The server offers something without the capability that it needs.",
  },
  "object-empty": { severity: "warning", summary: "Only {} satisfies an object." },
  "oneof-unreachable": { severity: "warning", summary: "No value can match a oneOf branch alone." },
  "default-required": { severity: "warning", summary: "A required parameter has a default, which can never apply." },
  "tools-alike": { severity: "warning", summary: "A model cannot tell two tools apart." },
  "name-collision": { severity: "warning", summary: "Two sources have a tool of one name." },
  "tools-overlap": { severity: "info", summary: "Two sources have tools that seem to do the same." },
  "defs-unused": { severity: "info", summary: "An input schema has definitions that nothing refers to." },
  "tool-unlisted": { severity: "info", summary: "A text mentions a tool that is not listed." },
  "parameter-type": { severity: "info", summary: "One parameter has different types in different tools." },
  "parameter-spelling": { severity: "info", summary: "One parameter is spelt differently in different tools." },
  "not-checked": { severity: "info", summary: "A list or a resource could not be read, so it was not checked." },
  "tool-skipped": { severity: "info", summary: "--generate did not call a tool." },
  "default-null": { severity: "info", summary: "A default of null stands on a schema that refuses null." },
} as const satisfies Record<string, { severity: Severity; summary: string }>;

export type RuleId = keyof typeof RULES;

/** What a rule reports. `toFinding` adds the tool and the severity, which is `info` for what may well be meant. */
export type RuleFinding = Pick<Finding, "path" | "message" | "fix"> & { rule: RuleId; mayBeMeant?: boolean };

export function toFinding(tool: string, { rule, path, message, fix, mayBeMeant }: RuleFinding): Finding {
  return { tool, rule, severity: mayBeMeant ? "info" : RULES[rule].severity, path, message, fix };
}

export const SEVERITIES = ["error", "warning", "info"] as const;

/** Keeps the order of findings that are as bad as each other. */
export function worstFirst<T extends Finding>(findings: readonly T[]): T[] {
  return SEVERITIES.flatMap((severity) => findings.filter((finding) => finding.severity === severity));
}

/** Whether one JSON Pointer is the other, or leads into it. */
export function isWithin(path: string, outer: string): boolean {
  return `${path}/`.startsWith(`${outer}/`);
}
