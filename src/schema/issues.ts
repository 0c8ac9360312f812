/** Turns TypeBox's errors into issues that a person can act on. */
import type { TLocalizedValidationError as RawError } from "typebox/error";
import { stringifyJson } from "./json.ts";
import { joinPointer, splitPointer } from "./pointer.ts";
import type { ValidationIssue } from "./types.ts";

const MAX_VALUES_SHOWN = 12;

interface Issue extends ValidationIssue {
  schemaPath: string;
  /** What would have passed, for a wrong type or value. */
  expected?: string[];
}

export function listChoices(choices: string[]): string {
  const more = choices.length - MAX_VALUES_SHOWN;
  if (more > 0) return `one of ${choices.slice(0, MAX_VALUES_SHOWN).join(", ")} and ${more} more`;
  return choices.length < 2 ? (choices[0] ?? "absent") : `${choices.slice(0, -1).join(", ")} or ${choices.at(-1)}`;
}

function translate(error: RawError): Issue[] {
  const { keyword, instancePath: path, schemaPath } = error;
  const issue = (message: string, more?: Partial<Issue>): Issue => ({ path, message, keyword, schemaPath, ...more });
  const expecting = (expected: string[]): Issue[] => [issue(`must be ${listChoices(expected)}`, { expected })];
  switch (error.keyword) {
    case "type":
      return expecting([error.params.type].flat().filter((type) => type !== "bigint"));
    case "const":
      return expecting([stringifyJson(error.params.allowedValue)]);
    case "enum":
      return expecting(error.params.allowedValues.map((value) => stringifyJson(value)));
    case "required":
      return error.params.requiredProperties.map((name) => issue(`must have required property "${name}"`));
    case "additionalProperties":
      // Each such property has an error of its own.
      return [];
    case "unevaluatedProperties":
      return error.params.unevaluatedProperties.map((name) =>
        issue("is not an allowed property", { path: joinPointer(path, String(name)) }),
      );
    case "boolean":
      return schemaPath.endsWith("/additionalProperties")
        ? [issue("is not an allowed property", { keyword: "additionalProperties" })]
        : [issue("is not allowed", { keyword: "false" })];
    case "not":
      return [issue('must not match the schema under "not"')];
    case "~refine": {
      const [stoodFor, ...words] = error.message.split(" ");
      return [issue(words.join(" "), { keyword: stoodFor })];
    }
    default:
      return [issue(error.message)];
  }
}

/** Of a failed union, reports the branch that the value was plainly meant for, and not every branch's complaints. */
function explainUnion(union: Issue, branches: Issue[][]): Issue[] {
  const wrongKind = (issue: Issue): boolean => issue.expected !== undefined && issue.path === union.path;
  const depth = splitPointer(union.path).length;
  const wrongTag = (issue: Issue): boolean =>
    issue.keyword !== "type" && issue.expected?.length === 1 && splitPointer(issue.path).length === depth + 1;
  const merge = (issues: Issue[]): Issue[] => {
    const expected = [...new Set(issues.flatMap((issue) => issue.expected ?? []))];
    return [{ ...union, path: (issues[0] as Issue).path, message: `must be ${listChoices(expected)}`, expected }];
  };

  const rightKind = branches.filter((issues) => !issues.some(wrongKind));
  if (rightKind.length === 0) return merge(branches.map((issues) => issues.findLast(wrongKind) as Issue));
  if (rightKind.length === 1) return rightKind[0] as Issue[];
  const rightTag = rightKind.filter((issues) => !issues.some(wrongTag));
  if (rightTag.length === 1) return rightTag[0] as Issue[];
  const lacksKey = (issue: Issue): boolean => issue.keyword === "required" && issue.path === union.path;
  const rightKeys = rightTag.filter((issues) => !issues.some(lacksKey));
  if (rightKeys.length === 1) return rightKeys[0] as Issue[];
  const tags = rightKind.map((issues) => issues.find(wrongTag));
  if (tags.every((tag) => tag && tag.path === tags[0]?.path)) return merge(tags as Issue[]);

  const reasons = (rightTag.length > 0 ? rightTag : rightKind).map((issues) => {
    const { path, message } = issues[0] as Issue;
    return `${path.slice(union.path.length + 1)} ${message}`.trim().slice(0, 120);
  });
  return [
    { ...union, message: `must match one of its alternatives: ${[...new Set(reasons)].slice(0, 4).join("; or ")}` },
  ];
}

/** Takes the errors of a union's branches, which come just before its own, off the end of `issues`. */
function takeBranches(issues: Issue[], union: Issue): Issue[][] {
  const prefix = `${union.schemaPath}/${union.keyword}/`;
  const isInside = ({ schemaPath, path }: Issue): boolean =>
    schemaPath.startsWith(prefix) && `${path}/`.startsWith(`${union.path}/`);
  const inside = issues.splice(issues.findLastIndex((issue) => !isInside(issue)) + 1);
  return [...Map.groupBy(inside, ({ schemaPath }) => Number.parseInt(schemaPath.slice(prefix.length), 10)).values()];
}

export function toIssues(errors: RawError[]): ValidationIssue[] {
  const issues: Issue[] = [];
  for (const issue of errors.flatMap(translate)) {
    const branches = issue.keyword === "anyOf" || issue.keyword === "oneOf" ? takeBranches(issues, issue) : [];
    issues.push(...(branches.length > 0 ? explainUnion(issue, branches) : [issue]));
  }
  const unique = new Map(
    issues.map(({ path, message, keyword }) => [`${path}\n${message}`, { path, message, keyword }]),
  );
  return [...unique.values()];
}
