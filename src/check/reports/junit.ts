/** One test for each tool, prompt, template, skill and call. What does not fail the check is that test's output. */
import type { Report } from "../report.ts";
import { labelOfItem } from "../subjects.ts";
import { describeEntry, type Entry, entriesOf, toLine } from "./entries.ts";
import { describeSource } from "./sources.ts";

interface Test {
  name: string;
  entries: Entry[];
  note?: string;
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

function toTestCase({ name, entries, note = "" }: Test, classname: string): string {
  const failures = entries.filter((entry) => entry.fails);
  const others = entries.filter((entry) => !entry.fails);
  const [first] = failures;
  const failure = first ? toElement("failure", { message: first.message, type: first.rule }, toText(failures)) : "";
  const text = [escapeXml(note), toText(others)].filter(Boolean).join("\n\n");
  const output = text && toElement("system-out", {}, text);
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
  const calls = (report.calls ?? []).map((call): Test => {
    const [tool, { name, message = "" }] = [labelOfItem(call), call];
    const own = byTool.get(toLine(tool)) ?? [];
    const index = own.findIndex((entry) => entry.message === toLine(message));
    return { name: toLine(`${tool}: ${name}`), entries: index < 0 ? [] : own.splice(index, 1) };
  });
  const sources = (report.sources ?? []).map((summary): Test => {
    const name = toLine(summary.source);
    const own = byTool.get(name) ?? [];
    byTool.delete(name);
    return { name, entries: own, note: describeSource(summary) };
  });
  const tools = toTests(report.tools, byTool);
  const subjects = toTests(
    (report.subjects ?? []).map((subject) => labelOfItem({ tool: "", subject, source: subject.source })),
    bySubject,
  );
  const suiteOfAny = (name: string, tests: Test[]): string => (tests.length > 0 ? toSuite(name, tests) : "");
  const suites =
    toSuite("toolpane.tools", tools) +
    suiteOfAny("toolpane.server", subjects) +
    suiteOfAny("toolpane.calls", calls) +
    suiteOfAny("toolpane.sources", sources);
  const totals = { name: `toolpane ${report.command}`, ...countsOf([...tools, ...subjects, ...calls, ...sources]) };
  return `<?xml version="1.0" encoding="UTF-8"?>\n${toElement("testsuites", totals, `${suites}\n`)}\n`;
}
