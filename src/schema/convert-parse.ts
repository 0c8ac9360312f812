import { type Outcome, type Parse, REFINEMENT, type StandardIssue, type StandardResult } from "./convert-types.ts";
import { isObject, type JsonObject, setOwn } from "./json.ts";
import { getPointer, joinPointer, splitPointer } from "./pointer.ts";
import type { ValidationIssue, Validator } from "./types.ts";

type Validate = (value: unknown) => StandardResult | Promise<StandardResult>;

const ISO_DATE = /^\d{4}-\d\d-\d\d(T|$)/;

function segmentsOf(issue: StandardIssue): string[] {
  return Array.from(issue.path ?? [], (segment) => String(typeof segment === "object" ? segment.key : segment));
}

/** The Date or bigint that the schema wanted where JSON could only give its text or a number. */
function revive(issue: StandardIssue, given: unknown): Date | bigint | undefined {
  const wanted = String((issue as { expected?: unknown }).expected).replace(/^a /, "");
  if (wanted === "bigint" && Number.isSafeInteger(given)) return BigInt(given as number);
  const isDate = typeof given === "string" && ISO_DATE.test(given) && !Number.isNaN(Date.parse(given));
  return wanted.toLowerCase() === "date" && isDate ? new Date(given) : undefined;
}

function reviveAll(args: JsonObject, issues: readonly StandardIssue[]): JsonObject | undefined {
  let copy: JsonObject | undefined;
  for (const issue of issues) {
    const path = joinPointer("", ...segmentsOf(issue));
    const revived = revive(issue, getPointer(args, path));
    if (revived === undefined) continue;
    copy ??= structuredClone(args);
    const parent = getPointer(copy, path.slice(0, path.lastIndexOf("/")));
    setOwn(parent as JsonObject, splitPointer(path).at(-1) as string, revived);
  }
  return copy;
}

/** The library's words, since an author may have chosen them, with the paths and keywords that all issues have. */
function toIssues(issues: readonly StandardIssue[], args: JsonObject, validate: Validator): ValidationIssue[] {
  const plain = validate(args);
  const keywords = new Map(plain.toReversed().map(({ path, keyword }) => [path, keyword]));
  return Array.from(issues, (issue) => {
    const segments = segmentsOf(issue);
    const path = joinPointer("", ...segments);
    const parent = joinPointer("", ...segments.slice(0, -1));
    const isMissing = getPointer(args, path) === undefined && isObject(getPointer(args, parent));
    const name = JSON.stringify(segments.at(-1));
    const required = isMissing && plain.find((other) => other.path === parent && other.message.includes(name));
    return required || { path, message: issue.message, keyword: keywords.get(path) ?? REFINEMENT };
  });
}

/** A transform that throws, as `JSON.parse` does on bad text, has refused its input. */
export function refusal(thrown: unknown, path = ""): ValidationIssue {
  return { path, message: thrown instanceof Error ? thrown.message : String(thrown), keyword: REFINEMENT };
}

function toFailure(thrown: unknown): Outcome {
  return { issues: [refusal(thrown)] };
}

/** Parses with a Standard Schema's `validate`. It stays synchronous when the schema is. */
export function parseWith(run: Validate): Parse {
  function attempt(value: JsonObject, args: JsonObject, validate: Validator): Outcome | Promise<Outcome> {
    try {
      const result = run(value);
      if (!(result instanceof Promise)) return settle(result, value, args, validate);
      return result.then((settled) => settle(settled, value, args, validate), toFailure);
    } catch (thrown) {
      return toFailure(thrown);
    }
  }
  function settle(result: StandardResult, value: JsonObject, args: JsonObject, validate: Validator): ReturnType<Parse> {
    if (!result.issues) return result;
    const revived = value === args ? reviveAll(args, result.issues) : undefined;
    return revived ? attempt(revived, args, validate) : { issues: toIssues(result.issues, args, validate) };
  }
  return (args, validate) => attempt(args, args, validate);
}
