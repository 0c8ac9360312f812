import { describe, expect, test } from "bun:test";
import { lintTool } from "../../src/check/lint.ts";
import { compileMeaning, createConsensus, readPattern } from "../../src/schema/foreign/pattern-read.ts";
import { createLenientValidator } from "../../src/schema/lenient.ts";
import { diffSchema, isValid, verdictOf } from "../support/diff-trial.ts";

const holding = (pattern) => ({ type: "object", properties: { a: { type: "string", pattern } }, required: ["a"] });
const lint = (pattern) => lintTool({ name: "t", description: "d", inputSchema: holding(pattern) });
const judge = (pattern, a) => createLenientValidator(holding(pattern), "input")({ a });

/** A pattern, a text that its own engine takes, and one that it refuses. */
const TRANSLATED = [
  ["^(?P<year>\\d{4})-(?P=year)$", "2024-2024", "2024-2025"],
  ["^(?'word'[a-z]+)$", "abc", "ab1"],
  ["(?i)^[a-c]x[^d]$", "BXe", "BXD"],
  ["^a(?i)b$", "aB", "AB"],
  ["(?i)^é(?-i:b)$", "Éb", "ÉB"],
  ["(?-mix:\\A[a-z]+\\z)", "abc", "Abc"],
  ["(?s)^a.b$", "a\nb", "ab"],
  ["(?m)^b$", "a\nb\nc", "ab"],
  ["(?x) ^ \\d{2} \\ [ ] # two digits\n $", "12  ", "12"],
  ["^a(?#note)+$", "aa", "a note"],
  ["\\A[a-z]+\\Z", "abc", "AabcZ"],
  ["^[[:alpha:]_][[:alnum:]]*$", "_a1", "1a"],
  ["^[^[:^digit:]0]$", "1", "0"],
  ["^\\pL\\p{^L}$", "é1", "éé"],
  ["^\\p{Greek}\\p{IsLatin}\\p{Alnum}$", "αa1", "aa1"],
  ["^[\\p{L}\\_\\-]+$", "é_-", "p{L}"],
  ["^\\Qa.(b\\E+$", "a.(bb", "ax(b"],
  ["^\\x{41}\\U0001F600\\e\\012$", "A😀\u001b\n", "x{41}"],
  ["^https\\:\\/\\/", "https://a", "http://a"],
  ["^[\\w-.]+$", "a-.", "a/"],
  ["^[]a]+$", "]a", "b"],
  ["^a{,2}$", "aa", "aaa"],
  ["^[a-z]++\\d?+$", "ab1", "1a"],
  ["^(?>ab|a)c$", "abc", "bc"],
  ["^[a-z&&[^aeiou]]+$", "xyz", "xaz"],
  ["^[a-z-[aeiou]]+$", "xyz", "xaz"],
  ["^[\\w--[0-9]]$", "a", "1"],
  ["^[a-c[0-2]]$", "1", "d"],
  ["^a\\Rb$", "a\r\nb", "aRb"],
  ["/^[a-z]+$/i", "aB", "a1"],
  ["#^a/b$#", "a/b", "#a/b#"],
];

describe.each(TRANSLATED)("%j", (pattern, good, bad) => {
  test("guards a module and a server alike", () => {
    expect([good, bad].map((a) => isValid(holding(pattern), { a }))).toEqual([true, false]);
    expect([judge(pattern, good), judge(pattern, bad).issues]).toEqual([
      { issues: [], doubts: [] },
      [{ path: "/a", keyword: "pattern", message: `must match pattern "${pattern}"` }],
    ]);
  });

  test("is named by check, with a fix that works and passes", async () => {
    const [finding, ...others] = await lint(pattern);
    const compiles = Boolean(await Promise.try(() => new RegExp(pattern)).catch(() => false));
    expect([finding.rule, others]).toEqual([compiles ? "pattern-foreign" : "pattern-invalid", []]);
    const fixed = JSON.parse(/^Write (.*)\.$/s.exec(finding.fix)[1]);
    expect([good, bad].map((text) => new RegExp(fixed, "u").test(text))).toEqual([true, false]);
    expect(await lint(fixed)).toEqual([]);
  });
});

test("what is possessive or atomic gives nothing back", () => {
  for (const pattern of ["^a*+a$", "^(?>a+)a$", "^(?:aa)?+aa$", "^(a)(?>a|b)\\1b"])
    expect([pattern, compileMeaning(pattern).test("aa")]).toEqual([pattern, false]);
  expect(compileMeaning("^(?>x)(a)\\1\\z").test("xaa")).toBe(true);
});

test.each(["^[[\\]]+$", "^[^[]*$", "^/api/", "/api/", "^[+--]$", "^[^]$", "(?<n>a)\\k<n>", "^\\\\A$", "(?i:a)"])(
  "%j is standard, and is left alone",
  async (pattern) => {
    expect([readPattern(pattern).source, await lint(pattern)]).toEqual([pattern, []]);
  },
);

test.each([
  ["^\\d\\T\\d\\Z$", "1T2Z", "1T2"],
  ["^[\\a-z]$", "a", "A"],
  ["^[\\ud83d][\\ude00]\\_$", "😀_", "a_"],
  ["^[^]\\_[a]$", "\n_a", "a"],
])("%j keeps the meaning that JavaScript's older syntax gives it", (pattern, good, bad) => {
  expect([good, bad].map(compileMeaning(pattern).test)).toEqual([true, false]);
});

test.each([
  ["^\\w+$", "café", "café!"],
  ["^\\d+$", "٣", "é"],
  ["^[^\\W\\d]+$", "é", "é1"],
  ["é\\b", "é", "e"],
  ["^\\s$", "\u0085", "a"],
  ["^a$", "a\n", "ab\n"],
  ["\\Aa\\Z", "a\n", "a\nb"],
  ["^.$", "\r", "ab"],
  ["^..$", "😀", "a"],
  ["^[[:alpha:]]$", "é", "1"],
  ["(?i)^i$", "İ", "j"],
  ["/^abc/", "b\nabc", "b"],
  ["/abc/i", "ABC", "abd"],
])("engines differ on %j for %j, which only a server may get", (pattern, unclear, bad) => {
  expect(isValid(holding(pattern), { a: unclear })).toBe(false);
  expect(judge(pattern, unclear)).toMatchObject({ issues: [], doubts: [{ path: "/properties/a/pattern" }] });
  expect(judge(pattern, bad).issues).toHaveLength(1);
});

test("\\h is a blank or a hexadecimal digit, and nothing else", () => {
  expect([" ", "f", "h"].map(createConsensus("^\\h$"))).toEqual([undefined, undefined, false]);
  expect([" ", "f", "h"].map((a) => judge("^\\h$", a).issues.length)).toEqual([0, 0, 1]);
  expect(isValid(holding("^[^\\h]$"), { a: " " })).toBe(false);
});

test.each([
  "^(a)?(?(1)b|c)$",
  "^\\((?R)*\\)$",
  "^\\X$",
  "\\Ga",
  "^\\p{InGreek}$",
  "(*UTF8)a",
  "(?i)^\\p{Lu}$",
  "[z-a]",
])("%j cannot be read: a server gets the call, a module does not, and check says so", async (pattern) => {
  expect(judge(pattern, "x")).toMatchObject({ issues: [], doubts: [{ path: "/properties/a/pattern" }] });
  expect(isValid({ not: holding(pattern) }, { a: "x" })).toBe(false);
  expect((await lint(pattern)).map(({ rule }) => rule)).toEqual([expect.stringMatching(/^pattern-/)]);
});

test("check reads a key's pattern, and a default by the pattern's meaning", async () => {
  const a = { type: "string", pattern: "\\Aa\\z", default: "a" };
  const inputSchema = { type: "object", properties: { a }, patternProperties: { "\\Ax": {}, "(?P<k>y)": {} } };
  const findings = await lintTool({ name: "t", description: "d", inputSchema });
  expect(findings.map(({ fix }) => fix)).toEqual(['Write "(y)".', 'Write "^a$".', 'Write "^x".']);
});

test.each([
  ["^[a-f\\_]+$", "^[a-z\\_]+$", "compatible"],
  ["^[\\d-.]+$", "^[\\w-.]+$", "compatible"],
  ["^\\p{Lu}+$", "^\\p{L}+$", "compatible"],
  ["^\\p{L}+$", "^[\\p{Lu}\\p{Ll}\\p{Lo}\\p{Lm}]+$", "breaking"],
  ["\\A[a-z]+\\z", "^[a-z]+$", "compatible"],
  ["\\A[a-z]+\\z", "\\A[a-f]+\\z", "breaking"],
  ["(?i)^abc$", "^abc$", "breaking"],
  ["\\A[a-z]+\\Z", "\\A[a-z]+\\z", "unknown"],
  ["^[[:alpha:]]$", "^[A-Za-z]$", "unknown"],
  ["^\\h$", "^h$", "unknown"],
])("from %j to %j is %s", (before, after, verdict) => {
  expect(verdictOf(diffSchema("input", holding(before), holding(after)))).toBe(verdict);
});
