import { readData } from "../../core/data.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { readText } from "../../core/files.ts";
import { didYouMean } from "../../core/text.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
import { type FileLocation, toReportPath } from "../locate.ts";
import { quote } from "../quote.ts";

export interface Expectation {
  /** A subset of the structured result. */
  result?: unknown;
  contains: string[];
  /** Whether the call must fail. Text that the error must have is among `contains`. */
  error: boolean;
}

export interface Case extends FileLocation {
  /** Such as `case 2`, or `case "adds"`. */
  name: string;
  /** Its `name` as the file has it. */
  title?: string;
  tool: string;
  input: JsonObject;
  expect: Expectation;
}

const INPUT_KEYS = ["input", "arguments", "args"];
const CASE_KEYS = ["name", "tool", ...INPUT_KEYS, "expect"];
const EXPECT_KEYS = ["result", "contains", "error"];

/** The key `tool`, outside a comment. */
const TOOL_KEY = /^(?!\s*\/\/)[^#]*\btool["']?\s*:/;

function invalidCase(where: string, problem: string): never {
  throw new ToolpaneError("bad_config", `${where} ${problem}`);
}

/** A key with nothing after it is null in YAML, and means an empty map. */
function readMap(value: unknown, where: string, keys?: readonly string[]): JsonObject {
  const map = value ?? {};
  if (!isObject(map)) invalidCase(where, `must be a map of keys and values, not ${quote(value)}.`);
  const unknown = keys && Object.keys(map).find((key) => !keys.includes(key));
  if (keys && unknown !== undefined) {
    invalidCase(
      where,
      `has the unknown key ${quote(unknown)}.${didYouMean(unknown, keys) || ` Use ${keys.join(", ")}.`}`,
    );
  }
  return map;
}

function readWords(value: unknown, where: string): string {
  if (typeof value === "string" && value !== "") return value;
  const isUnquoted = ["number", "bigint", "boolean"].includes(typeof value);
  return invalidCase(where, `must be text, not ${quote(value)}.${isUnquoted ? " Put it in quotes." : ""}`);
}

function readExpectation(value: unknown, where: string): Expectation {
  const { result, contains = [], error = false } = readMap(value, `${where}: "expect"`, EXPECT_KEYS);
  const texts = [contains].flat().map((text) => readWords(text, `${where}: "contains"`));
  if (typeof error !== "boolean") texts.push(readWords(error, `${where}: "error", if not true or false,`));
  return { result, contains: texts, error: error !== false };
}

function readCase(value: unknown, index: number, file: string): Case {
  const where = `${file}: case ${index + 1}`;
  const fields = readMap(value, where, CASE_KEYS);
  if (fields.tool === undefined) invalidCase(where, 'has no "tool".');
  const [inputKey = "input", second] = INPUT_KEYS.filter((key) => key in fields);
  if (second) invalidCase(where, `has both "${inputKey}" and "${second}". Keep one.`);
  const title = fields.name === undefined ? undefined : readWords(fields.name, `${where}: "name"`);
  return {
    name: `case ${title === undefined ? index + 1 : quote(title)}`,
    title,
    tool: readWords(fields.tool, `${where}: "tool"`),
    input: readMap(fields[inputKey], `${where}: "${inputKey}"`),
    expect: readExpectation(fields.expect, where),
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
    invalidCase(file, 'has no list of cases. Write one as: - {tool: "add", input: {a: 1}, expect: {contains: "1"}}');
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
