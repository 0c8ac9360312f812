/** One test for each tool, prompt, template, skill and call. What does not fail the check is that test's output. */
import type { Report } from "../report.ts";
import { labelOfSubject } from "../subjects.ts";
import { describeEntry, type Entry, entriesOf, toLine } from "./entries.ts";

interface Test {
  name: string;
  entries: Entry[];
}

/** Control characters are already spelt out. These two are the others that XML cannot hold. */
function escapeXml(text: string): string {
  return Bun.escapeHTML(text.replace(/[\ufffe\uffff]/g, "\ufffd"));
}

function toElement(name: string, attributes: Record<string, string | number | undefined>, content = ""): string {
  const written = Object.entries(attributes)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => ` ${key}="${escapeXml(String(value))}"`);
  return `<${name}${written.join("")}${content === "" ? "/>" : `>${content}</${name}>`}`;
}

function toText(entries: readonly Entry[]): string {
  return escapeXml(entries.map((entry) => `${entry.word} ${entry.rule}: ${describeEntry(entry)}`).join("\n\n"));
}

function toTestCase({ name, entries }: Test, classname: string): string {
  const failures = entries.filter((entry) => entry.fails);
  const others = entries.filter((entry) => !entry.fails);
  const [first] = failures;
  const failure = first ? toElement("failure", { message: first.message, type: first.rule }, toText(failures)) : "";
  const output = others.length > 0 ? toElement("system-out", {}, toText(others)) : "";
  const { file, line } = entries[0] ?? {};
  return toElement("testcase", { name, classname, file: file && toLine(file), line }, failure + output);
}

function countsOf(tests: readonly Test[]): Record<string, number> {
  const failures = tests.filter(({ entries }) => entries.some((entry) => entry.fails)).length;
  return { tests: tests.length, failures, errors: 0 };
}

function toSuite(name: string, tests: readonly Test[]): string {
  const cases = tests.map((test) => `\n    ${toTestCase(test, name)}`).join("");
  return `\n  ${toElement("testsuite", { name, ...countsOf(tests) }, `${cases}\n  `)}`;
}

/** A test for each label, and for whatever else has entries. */
function toTests(labels: readonly string[], byLabel: Map<string, Entry[]>): Test[] {
  const others = [...byLabel].filter(([, entries]) => entries.length > 0).map(([label]) => label);
  return [...new Set([...labels.map(toLine), ...others])].map((name) => ({ name, entries: byLabel.get(name) ?? [] }));
}

export function toJunit(report: Report): string {
  const entries = entriesOf(report);
  const groupWhere = (isWanted: (entry: Entry) => unknown): Map<string, Entry[]> =>
    Map.groupBy(entries.filter(isWanted), ({ tool }) => tool);
  const byTool = groupWhere(({ subject }) => !subject);
  const bySubject = groupWhere(({ subject }) => subject);
  const calls = (report.calls ?? []).map(({ tool, name, message = "" }): Test => {
    const own = byTool.get(toLine(tool)) ?? [];
    const index = own.findIndex((entry) => entry.message === toLine(message));
    return { name: toLine(`${tool}: ${name}`), entries: index < 0 ? [] : own.splice(index, 1) };
  });
  const tools = toTests(report.tools, byTool);
  const subjects = toTests((report.subjects ?? []).map(labelOfSubject), bySubject);
  const suiteOfAny = (name: string, tests: Test[]): string => (tests.length > 0 ? toSuite(name, tests) : "");
  const suites =
    toSuite("toolpane.tools", tools) + suiteOfAny("toolpane.server", subjects) + suiteOfAny("toolpane.calls", calls);
  const totals = { name: `toolpane ${report.command}`, ...countsOf([...tools, ...subjects, ...calls]) };
  return `<?xml version="1.0" encoding="UTF-8"?>\n${toElement("testsuites", totals, `${suites}\n`)}\n`;
}
