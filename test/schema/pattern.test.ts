import { expect, test } from "bun:test";
import { RegExpParser } from "@eslint-community/regexpp";
import { compilePattern } from "../../src/schema/pattern.ts";
import { createAutomaton } from "../../src/schema/pattern-automaton.ts";
import { createRandom } from "../support/random.ts";

function randomPattern(random, depth) {
  const atom = () => {
    const roll = random.next();
    if (roll < 0.12) return random.pick(["^", "$", "\\b", "\\B"]);
    if (roll < 0.24 && depth > 0)
      return `(${random.pick(["?=", "?!", "?<=", "?<!"])}${randomPattern(random, depth - 1)})`;
    const body =
      roll < 0.5 && depth > 0
        ? `(?:${randomPattern(random, depth - 1)})`
        : random.pick(["a", "b", ".", "[^a]", "\\w", "\\s", "é"]);
    return body + random.pick(["", "", "*", "+", "?", "{2}", "{1,3}", "*?", "{2,}"]);
  };
  const sequence = () => Array.from({ length: random.int(0, 3) }, atom).join("");
  return Array.from({ length: random.int(1, 2) }, sequence).join("|");
}

test("the automaton agrees with the engine", () => {
  const random = createRandom(3);
  const verdicts = { true: 0, false: 0 };
  for (let round = 0; round < 1500; round++) {
    const source = `^(?:${randomPattern(random, 2)})${random.pick(["", "$"])}`.slice(random.int(0, 1));
    const unicode = random.chance(0.5);
    const matches = createAutomaton(new RegExpParser().parsePattern(source, 0, source.length, { unicode }), unicode);
    for (let sample = 0; sample < 6; sample++) {
      const text = Array.from({ length: random.int(0, 6) }, () => random.pick([..."aab é\n"])).join("");
      const expected = new RegExp(source, unicode ? "u" : "").test(text);
      verdicts[expected]++;
      expect({ source, text, matches: matches(text) }).toEqual({ source, text, matches: expected });
    }
  }
  expect(Math.min(verdicts.true, verdicts.false)).toBeGreaterThan(1000);
});

test.each(
  [
    ["^(a+)+$", `${"a".repeat(50_000)}!`, false],
    ["^(a+)+$", "a".repeat(50_000), true],
    ["^(a|a)*b|a*!$", `${"a".repeat(5_000)}!`, true],
    ["a*a*a*a*a*b", "a".repeat(5_000), false],
    ["\\s+$", `${" ".repeat(500_000)}!`, false],
    ["^(?=(a+)+$)", `${"a".repeat(5_000)}!`, false],
    ["^(.+)+😀.$", "abcdefghijklmnopqrstuvwxyz😀😀", true],
  ].map(([source, ...rest]) => [source, rest]),
)("%s, which makes the engine backtrack, gets the right answer", (source, [text, expected]) => {
  expect(compilePattern(source).test(text)).toBe(expected);
});

test("back-references work while they are cheap, and give up when they are not", () => {
  expect(compilePattern("^(\\w+) \\1$").test("hello hello")).toBe(true);
  expect(compilePattern("^(a*)*(a*)*\\1b$").test("a".repeat(200))).toBe(false);
});

test("the older syntax is accepted, and nonsense is not", () => {
  expect(compilePattern("^[\\w-.]+\\_$").test("a-b._")).toBe(true);
  expect(compilePattern("^\\p{L}$").test("é")).toBe(true);
  expect(compilePattern("^\\é$").test("é")).toBe(true);
  expect(compilePattern("(?P<name>a)")).toBeUndefined();
});

test("a repeated group matches megabytes, at which the engine gives up", () => {
  const base64 = compilePattern("^(?:[A-Za-z0-9+/]{4})*(?:[A-Za-z0-9+/]{2}==)?$");
  expect([base64.test("QUJD".repeat(2_000_000)), base64.test(`${"QUJD".repeat(10_000)}!`)]).toEqual([true, false]);
});
