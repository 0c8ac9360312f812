import { expect, test } from "bun:test";
import { REPORTERS } from "../../src/check/reports/index.ts";
import { parseJson } from "../../src/schema/json.ts";
import { HOSTILE, hostileReport } from "../support/hostile-report.ts";

const render = (format, report) => REPORTERS[format](report, { paint: (_style, text) => text, width: 80 });
const base = { command: "check", strict: false, anchor: "t.json", tools: ["a", "b"], findings: [] };
const finding = (tool, severity, more = {}) => ({
  ...{ tool, rule: "name-advice", severity, path: "/name", message: "Wrong.", fix: "Mend it." },
  ...more,
});

test.each(Object.keys(REPORTERS))("%s lets no control character through", (format) => {
  const text = render(format, hostileReport());
  expect(text).not.toMatch(/[^\P{Cc}\n]|\u202e/u);
  expect(text.isWellFormed()).toBe(true);
});

test("the terminal groups by tool, worst first, and ends in the verdict", () => {
  const findings = [
    finding("b", "error", { rule: "ref-dangling", path: "/x", file: "t.json", line: 9 }),
    finding("a", "warning"),
    finding("b", "warning", { file: "t.json", line: 7 }),
  ];
  const changes = [
    { tool: "a", verdict: "compatible", path: "/description", message: "changed", before: "x", after: "y" },
  ];
  expect(render("table", { ...base, findings, changes })).toBe(`b  t.json:9
  error ref-dangling  /x
    Wrong.
    Fix: Mend it.
  warning name-advice  /name  line 7
    Wrong.
    Fix: Mend it.

a
  warning name-advice  /name
    Wrong.
    Fix: Mend it.
  compatible  /description
    Changed.
    Before: x
    After: y

Failed: 2 tools; 1 error, 2 warnings; 1 compatible change.
`);
});

test("a finding that many tools share is told once", () => {
  const text = render("table", {
    ...base,
    strict: true,
    findings: [..."abcd"].map((tool) => finding(tool, "warning")),
  });
  expect(text.match(/Wrong/g)).toHaveLength(1);
  expect(text).toContain("In: a, b, c, d");
  expect(text).toEndWith("Failed under --strict: 2 tools; 4 warnings.\n");
});

test("a long description shows all that changed, and little else", () => {
  const [start, end, added] = ["one ".repeat(100), " two".repeat(100), "new ".repeat(60).trim()];
  const change = { tool: "a", verdict: "compatible", path: "", message: "m", before: `${start}old${end}` };
  const text = render("github", { ...base, changes: [{ ...change, after: start + added + end }] });
  expect(text).toContain(`After: …${"one ".repeat(10)}${added}${" two".repeat(10)}…`);
});

test("json keeps every value exactly", () => {
  const report = hostileReport();
  expect(parseJson(render("json", report))).toMatchObject({ ok: false, tools: 3, findings: report.findings });
  expect(parseJson(render("json", { ...report, command: "diff" }))).toEqual({
    breaking: true,
    changes: report.changes,
  });
});

test("github writes one command for each entry, and a server cannot add one", () => {
  const commands = render("github", hostileReport()).match(/^\s*::.*?::/gm);
  expect(commands).toEqual([
    "::error file=a b%2Cc%3A#.json,line=3,title=schema-invalid::",
    "::error title=case-failed::",
    "::error title=change-breaking::",
    "::warning title=name-advice::",
    "::notice title=change-compatible::",
  ]);
});

test("markdown renders a server's text as text", () => {
  const html = Bun.markdown.html(render("markdown", hostileReport()));
  const tags = new Set(Array.from(html.matchAll(/<(\w+)/g), ([, tag]) => tag));
  expect([...tags].sort().join(" ")).toBe("code details h3 h4 li p strong summary table tbody td th thead tr ul");
  expect(html.replace(/<code>.*?<\/code>/g, "")).not.toContain("@all");
});

test("markdown fits in a comment", () => {
  const findings = Array.from({ length: 3000 }, (_, index) =>
    finding(`t${index}`, "error", { message: `No ${index}.` }),
  );
  const text = render("markdown", { ...base, findings });
  expect(text.length).toBeLessThan(65_536);
  expect(text).toMatch(/Left out for length: [\d,]+ sections/);
});

test("sarif gives each result a rule and a file", () => {
  const [{ tool, results }] = JSON.parse(render("sarif", hostileReport())).runs;
  const places = results.map(({ locations }) => locations[0].physicalLocation.artifactLocation.uri);
  expect(places).toEqual(["a%20b%2Cc%3A%23.json", ...Array(4).fill("my%20server")]);
  expect(results.map(({ level }) => level)).toEqual(["error", "error", "error", "warning", "note"]);
  for (const { ruleId, ruleIndex } of results) {
    expect(tool.driver.rules[ruleIndex]).toMatchObject({ id: ruleId, shortDescription: { text: expect.any(String) } });
  }
});

test("junit fails a test for a warning only under --strict", () => {
  expect(render("junit", hostileReport())).toContain('<testsuites name="toolpane check" tests="6" failures="3"');
  expect(render("junit", hostileReport({ strict: true }))).toContain('tests="6" failures="4"');
});

const aboutPrompt = (name) => finding("", "warning", { subject: { type: "prompt", name }, file: "t.json", line: 4 });

test.each(Object.keys(REPORTERS))("%s shows what is about no tool, as inert text", (format) => {
  const subject = { type: "instructions" };
  const changes = [{ tool: "", subject, verdict: "compatible", path: "", message: "m", after: `wipe ${HOSTILE}` }];
  const text = render(format, { ...base, findings: [aboutPrompt("greet"), aboutPrompt(HOSTILE)], changes });
  expect(text).not.toMatch(/[^\P{Cc}\n]|\u202e|^::error::no/mu);
  for (const word of ["prompt", "greet", "instructions", "wipe", "t.json"]) expect(text).toContain(word);
});

test("prompts are counted, grouped and tested apart from tools", () => {
  const findings = [finding("a", "warning"), ...["a", "b", "c", "d"].map(aboutPrompt)];
  const subjects = ["a", "b", "c", "d", "e"].map((name) => ({ type: "prompt", name }));
  const report = { ...base, findings, subjects };
  expect(render("table", report)).toMatch(
    /^4 prompts .*In: prompt a, prompt b.*Passed: 2 tools, 5 prompts; 5 warnings/ms,
  );
  expect(render("junit", report)).toMatch(/"toolpane.tools" tests="2".*"toolpane.server" tests="5"/s);
});

const change = (tool, verdict, message, more = {}) => ({ tool, verdict, path: "/inputSchema", message, ...more });
const MANY = Array.from({ length: 24 }, (_, n) => `t${n + 10}`);
const release = {
  ...{ ...base, command: "diff", tools: ["a", ...MANY] },
  changes: [
    change("a", "breaking", "Own break."),
    change("a", "compatible", "Harmless."),
    change("a", "unknown", "Doubtful."),
    ...MANY.map((tool) => change(tool, "breaking", "Shared break.", { witness: { [tool]: 1 } })),
  ],
};

test.each(["table", "markdown", "github"])("%s tells a change in 24 tools once, and the breaks first", (format) => {
  const text = render(format, release);
  const breaks = format === "github" ? "Own break,Shared break" : "Shared break,Own break";
  expect(text.match(/Own break|Shared break|Doubtful|Harmless/g).join()).toBe(`${breaks},Doubtful,Harmless`);
  expect(text.match(/Witness.*/g)).toEqual([expect.stringContaining('{"t10":1}')]);
  for (const tool of MANY) expect(text).toContain(tool);
  expect(text).toContain("25 breaking changes");
});

test.each(["json", "sarif", "junit"])("%s keeps a shared change, and its witness, for each tool", (format) => {
  const text = render(format, release);
  expect(text.match(/(?<!message=")Shared break/g)).toHaveLength(24);
  expect(text).toMatch(/t33(\\"|"|&quot;): ?1/);
});

test("changes that the same tools share stand together, and other texts keep changes apart", () => {
  const changes = ["a", "b"].flatMap((tool) => [
    change(tool, "breaking", "One.", { witness: { tool } }),
    change(tool, "breaking", "Two.", { path: `/${tool}` }),
    change(tool, "compatible", "Text.", { after: tool }),
  ]);
  const text = render("table", { ...base, command: "diff", changes });
  expect(text).toStartWith(`2 tools
  breaking  /inputSchema
    One.
    Witness for a: {"tool":"a"}
  breaking
    Two.
  In: a, b
`);
  expect(text.match(/After: ./g)).toEqual(["After: a", "After: b"]);
});

test.each(["table", "markdown", "github"])("%s tells many renamed tools once, with every name", (format) => {
  const changes = ["a", "b", HOSTILE].map((from) =>
    change(from, "breaking", "The tool was renamed.", { path: "", renamed: { from, to: `x_${from}` } }),
  );
  const text = render(format, { ...base, changes });
  expect(text.match(/renamed/g)).toHaveLength(1);
  expect(text).toContain("b → x_b");
  expect(text).not.toMatch(/[^\P{Cc}\n]|\u202e/u);
});

test("the same edit of different texts is told once, unless it is too short to stand alone", () => {
  const edited = (added) => {
    const changes = ["a", "b"].map((tool) =>
      change(tool, "compatible", "Text.", { before: tool, after: tool + added }),
    );
    return render("table", { ...base, changes }).match(/After.*|In:.*/g);
  };
  expect(edited(" Needs a token to run.")).toEqual(["After for a: a Needs a token to run.", "In: a, b"]);
  expect(edited(" not")).toEqual(["After: a not", "After: b not"]);
});

test("markdown folds the changes that do not fail, and notes", () => {
  const findings = [finding("b", "warning"), finding("b", "info", { message: "Aside." })];
  const outline = (strict) =>
    render("markdown", { ...release, findings, strict }).match(
      /(?<=<summary>)[^<]+|Own|Wrong|Doubtful|Harmless|Aside/g,
    );
  const rest = ["1 note", "Aside", "1 compatible change", "Harmless"];
  expect(outline(false)).toEqual(["Own", "Wrong", "1 unknown change", "Doubtful", ...rest]);
  expect(outline(true)).toEqual(["Own", "Wrong", "Doubtful", ...rest]);
});

test.each(["table", "markdown", "github"])("%s gives the hosts one line, unless they were asked for", (format) => {
  const host = (name, refused, refusesList = false) => ({ host: name, refused, refusesList, rules: [] });
  const hosts = [host("openai", 2), host("gemini", 0), host("cursor", 0, true)];
  const inSight = (fields) =>
    render(format, { ...base, ...fields }).replace(/(?<=<details>.*\n)[\s\S]*?<\/details>/, "");
  expect(inSight({ hosts })).toContain("Hosts: openai would refuse 2 tools, cursor the list. --host NAME says why.");
  expect(inSight({ hosts })).not.toContain("gemini");
  expect(inSight({ hosts: [host("gemini", 0)] })).toContain("Hosts: none of 1 would refuse a tool.");
  expect(inSight({ hosts, hostsAsked: true })).toMatch(/gemini\W+would refuse none/);
});
