import { textOf } from "../../core/result.ts";
import { type Hide, hideSecrets } from "../../core/secrets.ts";
import { countOf } from "../../core/text.ts";
import type { CallToolResult } from "../../core/tool.ts";
import { equalJson, getOwn, isObject, parseJson } from "../../schema/json.ts";
import { joinPointer } from "../../schema/pointer.ts";
import { quote, shorten } from "../quote.ts";
import type { Expectation } from "./cases.ts";

/** A tool's own words are what explain a failure, so they get more room than other values. */
const MAX_QUOTED_RESULT = 300;

/** The first difference. An object may have more keys than expected; an array has the same items, in order. */
export function findMismatch(
  expected: unknown,
  actual: unknown,
  hide: Hide = hideSecrets,
  path = "",
): string | undefined {
  const subject = path === "" ? "the result" : `${path} in the result`;
  let children: [key: string | number, expected: unknown, actual: unknown][];
  if (isObject(expected) && isObject(actual)) {
    children = Object.entries(expected).map(([key, value]) => [key, value, getOwn(actual, key)]);
  } else if (Array.isArray(expected) && Array.isArray(actual)) {
    if (expected.length !== actual.length) {
      return `${subject} has ${countOf(actual.length, "item")}, not ${expected.length}`;
    }
    children = expected.map((value, index) => [index, value, actual[index]]);
  } else if (actual === undefined) return `${subject} is missing, and should be ${quote(expected)}`;
  else if (equalJson(expected, actual)) return undefined;
  else return `${subject} is ${shorten(hide(quote(actual, Infinity)))}, not ${quote(expected)}`;
  for (const [key, wanted, given] of children) {
    const mismatch = findMismatch(wanted, given, hide, joinPointer(path, key));
    if (mismatch) return mismatch;
  }
  return undefined;
}

function dataOf(result: CallToolResult, text: string): unknown {
  if (result.structuredContent !== undefined) return result.structuredContent;
  try {
    return parseJson(text);
  } catch {
    return text;
  }
}

/** Why a result is not what was expected, if it is not. */
export function findUnmet(expect: Expectation, result: CallToolResult, hide: Hide = hideSecrets): string | undefined {
  const text = textOf(result);
  const said = quote(hide(text), MAX_QUOTED_RESULT);
  if (result.isError && !expect.error) return `the call failed with ${said}`;
  if (!result.isError && expect.error) return `an error was expected, but the tool answered ${said}`;
  const missing = expect.contains.find((part) => !text.includes(part));
  if (missing !== undefined) return `${quote(missing)} is not in the text ${said}`;
  // A text such as "42" also parses as JSON, and may be expected either way.
  if (expect.result === undefined || expect.result === text) return undefined;
  return findMismatch(expect.result, dataOf(result, text), hide);
}

/** What a call should give, in words. */
export function describeExpectation({ result, contains, error }: Expectation): string {
  const parts = [
    result === undefined ? [] : `with ${quote(result, Infinity)}`,
    contains.length === 0 ? [] : `whose text has ${contains.map((text) => quote(text, Infinity)).join(" and ")}`,
  ].flat();
  return `${error ? "an error" : "a result"} ${parts.join(", ") || (error ? "" : "that is no error")}`.trimEnd();
}

/** What a call gave, whole. Beside an expected `result` it is the data that was compared. */
export function describeResult(expect: Expectation, result: CallToolResult): string {
  const text = textOf(result);
  const showsData = result.structuredContent !== undefined && (expect.result !== undefined || text === "");
  const said = showsData ? quote(result.structuredContent, Infinity) : text;
  return result.isError ? `an error: ${said}` : said || "a result with no text";
}
