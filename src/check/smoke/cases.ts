import { readData } from "../../core/data.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { readText } from "../../core/files.ts";
import { didYouMean } from "../../core/text.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
import { type Place, toReportPath } from "../locate.ts";
import { quote } from "../quote.ts";

export interface Expectation {
  /** A subset of the structured result. */
  result?: unknown;
  contains: string[];
  /** Whether the call must fail. Text that the error must have is among `contains`. */
  error: boolean;
}

export interface Case extends Place {
  /** Such as `case 2`, or `case "adds"`. */
  name: string;
  tool: string;
  input: JsonObject;
  expect: Expectation;
}

const INPUT_KEYS = ["input", "arguments", "args"];
const CASE_KEYS = ["name", "tool", ...INPUT_KEYS, "expect"];
const EXPECT_KEYS = ["result", "contains", "error"];

/** The key `tool`, outside a comment. */
const TOOL_KEY = /^(?!\s*\/\/)[^#]*\btool["']?\s*:/;

function refuse(place: string, problem: string): never {
  throw new ToolpaneError("bad_config", `${place} ${problem}`);
}

/** A key with nothing after it is null in YAML, and means an empty map. */
function readMap(value: unknown, place: string, keys?: readonly string[]): JsonObject {
  const map = value ?? {};
  if (!isObject(map)) refuse(place, `must be a map of keys and values, not ${quote(value)}.`);
  const unknown = keys && Object.keys(map).find((key) => !keys.includes(key));
  if (keys && unknown !== undefined) {
    refuse(place, `has the unknown key ${quote(unknown)}.${didYouMean(unknown, keys) || ` Use ${keys.join(", ")}.`}`);
  }
  return map;
}

function readWords(value: unknown, place: string): string {
  if (typeof value === "string" && value !== "") return value;
  const isUnquoted = ["number", "bigint", "boolean"].includes(typeof value);
  return refuse(place, `must be text, not ${quote(value)}.${isUnquoted ? " Put it in quotes." : ""}`);
}

function readExpectation(value: unknown, place: string): Expectation {
  const { result, contains = [], error = false } = readMap(value, `${place}: "expect"`, EXPECT_KEYS);
  const texts = [contains].flat().map((text) => readWords(text, `${place}: "contains"`));
  if (typeof error !== "boolean") texts.push(readWords(error, `${place}: "error", if not true or false,`));
  return { result, contains: texts, error: error !== false };
}

function readCase(value: unknown, index: number, file: string): Case {
  const place = `${file}: case ${index + 1}`;
  const fields = readMap(value, place, CASE_KEYS);
  if (fields.tool === undefined) refuse(place, 'has no "tool".');
  const [inputKey = "input", second] = INPUT_KEYS.filter((key) => key in fields);
  if (second) refuse(place, `has both "${inputKey}" and "${second}". Keep one.`);
  return {
    name: `case ${fields.name === undefined ? index + 1 : quote(readWords(fields.name, `${place}: "name"`))}`,
    tool: readWords(fields.tool, `${place}: "tool"`),
    input: readMap(fields[inputKey], `${place}: "${inputKey}"`),
    expect: readExpectation(fields.expect, place),
  };
}

function findToolLines(file: string): number[] {
  const lines = readText(file, "bad_config").split(/\r\n?|\n/);
  return lines.flatMap((line, index) => (TOOL_KEY.test(line) ? index + 1 : []));
}

/** Reads a file of cases: a list of them, or `{cases: [...]}`. */
export async function readCases(file: string): Promise<Case[]> {
  const data = await readData(file, "bad_config");
  const list = isObject(data) ? readMap(data, file, ["cases"]).cases : data;
  if (!Array.isArray(list) || list.length === 0) {
    refuse(file, 'has no list of cases. Write one as: - {tool: "add", input: {a: 1}, expect: {contains: "1"}}');
  }
  const lines = findToolLines(file);
  // An input may have a "tool" of its own. Then the lines cannot be told apart, and none is better than a wrong one.
  const lineOf = (index: number): number | undefined => (lines.length === list.length ? lines[index] : undefined);
  return list.map((value, index) => ({
    ...readCase(value, index, file),
    file: toReportPath(file),
    line: lineOf(index),
  }));
}
