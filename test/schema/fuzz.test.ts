/** Seeded input for the readers of patterns, schemas and JSON. FUZZ_SCALE=20 runs twenty times as much. */
import { expect, test } from "bun:test";
import { RegExpParser } from "@eslint-community/regexpp";
import { lintTool } from "../../src/check/lint.ts";
import { compileMeaning, createConsensus, readPattern } from "../../src/schema/foreign/pattern-read.ts";
import { translatePattern } from "../../src/schema/foreign/pattern-translate.ts";
import { NumberTooLarge, parseJson, stringifyJson } from "../../src/schema/json.ts";
import { createLenientValidator } from "../../src/schema/lenient.ts";
import { compilesAsUnicode } from "../../src/schema/pattern.ts";
import { createAutomaton } from "../../src/schema/pattern-automaton.ts";
import { shapeOf } from "../../src/schema/shape.ts";
import { diffSchema } from "../support/diff-trial.ts";
import { createRandom } from "../support/random.ts";

const SCALE = Number(process.env.FUZZ_SCALE ?? 1);

const STANDARD = String.raw`a a b A 1 - . ^ $ | ( ( ) ) (?: (?= (?! (?<= (?<! (?<n> [ [ [^ ] ] a-z * + ? {2} {1,2} *? \w \W \d \s \S \b \B \1 \. \] \n \x41 \p{L} \P{Lu} \u{1F600} \cJ \0`;
const FOREIGN = String.raw`\ { } {,2} ++ (?P<n> (?P=n) (?> (?i) (?x) (?s) (?m) (?i: (?-i) (?# # \A \Z \z \Q \E \h \R \_ \pL \p{ \p{Han} \x{ \x{110000} \ud83d \k<n> [:alpha:] [:^word:] [: && -- -[ / /i`;

function textOf(random, pieces, longest) {
  return Array.from({ length: random.int(0, longest) }, () => random.pick(pieces)).join("");
}

const sampleOf = (random) => textOf(random, [..."aaabA1-. ]\né😀", "\ud83d"], 5);

test("any text as a pattern is translated into a standard one, or is turned down", () => {
  const random = createRandom(1);
  const pieces = [...`${STANDARD} ${FOREIGN}`.split(" "), " ", "é", "😀"];
  let translated = 0;
  for (let round = 0; round < 6_000 * SCALE; round++) {
    const written = textOf(random, pieces, 7);
    const { source, foreign } = readPattern(written);
    const [plain, consensus] = [compileMeaning(written), createConsensus(written)];
    if (source !== undefined && !plain) expect({ written, source }).toBeUndefined();
    if (source !== undefined && !written.includes(source)) {
      translated++;
      if (!compilesAsUnicode(source) || foreign.length === 0) expect({ written, source, foreign }).toBeUndefined();
    }
    for (const text of [sampleOf(random), sampleOf(random)]) {
      const agreed = consensus?.(text);
      if (plain && agreed === !plain.test(text)) expect({ written, text, agreed }).toBeUndefined();
    }
  }
  expect(translated).toBeGreaterThan(500);
});

test("a standard pattern means the same to the engine, the automaton and the translator", () => {
  const random = createRandom(2);
  const pieces = [...STANDARD.split(" "), "é", "😀"];
  let matches = 0;
  for (let round = 0; round < 15_000 * SCALE; round++) {
    // So short a pattern and text cannot keep the engine long.
    const source = textOf(random, pieces, 8);
    if (!compilesAsUnicode(source) || /\\1|--/.test(source)) continue;
    const automaton = createAutomaton(
      new RegExpParser().parsePattern(source, 0, source.length, { unicode: true }),
      true,
    );
    const translation = new RegExp(translatePattern(source, "plain", true).source, "u");
    for (const text of [sampleOf(random), sampleOf(random), sampleOf(random)]) {
      const expected = new RegExp(source, "u").test(text);
      matches += Number(expected);
      if (automaton(text) !== expected || translation.test(text) !== expected)
        expect({ source, translation, text, expected }).toBeUndefined();
    }
  }
  expect(matches).toBeGreaterThan(1_000);
});

test.each(["(", "(?>", "[", "[a&&[", "(?i)[ -\\x{ffff}]", "\\Q", "(?:a++)+", "\\b", "[]", "/", "(?#", "(?:){200}"])(
  "a pattern of nothing but %s ends",
  (piece) => {
    for (const written of [piece.repeat(4_900 / piece.length), piece.repeat(20_000 / piece.length)]) {
      const schema = { properties: { a: { pattern: `\\A${written}` } } };
      expect(createLenientValidator(schema, "input")({ a: `${"a".repeat(40)}é` }).issues.length).toBeLessThan(2);
    }
  },
);

test("no value of any keyword makes a reader throw, or a server's tool uncallable", async () => {
  const random = createRandom(3);
  const keywords =
    `type type enum const nullable required properties properties patternProperties additionalProperties items
    prefixItems additionalItems allOf anyOf oneOf not if then $ref $defs $id $schema minimum exclusiveMinimum multipleOf
    maxLength pattern format contains minContains uniqueItems dependencies dependentRequired unevaluatedProperties default`.split(
      /\s+/,
    );
  const scalars = [null, true, true, false, 0, -1, 1.5, 2n ** 64n, "", "5", "a", "INT", "object", "(", "#", "#/x"];
  const randomValue = (depth) => {
    const roll = depth === 0 ? 0 : random.int(0, 4);
    if (roll < 2) return random.pick(scalars);
    if (roll === 2) return Array.from({ length: random.int(0, 2) }, () => randomValue(depth - 1));
    return roll === 3 ? nodeOf(depth - 1) : { [random.pick(["a", "0", "__proto__"])]: nodeOf(depth - 1) };
  };
  const nodeOf = (depth) =>
    Object.fromEntries(Array.from({ length: random.int(0, 3) }, () => [random.pick(keywords), randomValue(depth)]));
  for (let round = 0; round < 400 * SCALE; round++) {
    const [schema, other] = [nodeOf(2), nodeOf(2)].map((a) => ({ type: "object", properties: { a } }));
    const validate = createLenientValidator(schema, "input");
    const { issues, doubts } = validate({});
    if ((issues.length > 0 && schema.properties.a.required !== true) || doubts.some(({ path }) => path === ""))
      expect({ schema, issues, doubts }).toBeUndefined();
    validate({ a: randomValue(2) });
    shapeOf(schema, schema.properties.a);
    diffSchema("input", schema, other);
    await lintTool({ name: "t", inputSchema: schema });
  }
});

function jsonOf(random, depth) {
  const digits = (longest) => textOf(random, [..."01234567899"], longest);
  const integer = () =>
    `${random.pick(["", "-"])}${random.pick([`${random.int(1, 9)}${digits(24)}`, `900719925474099${random.int(0, 9)}`])}`;
  const string = () => `"${textOf(random, ["a", "\\\\", '\\"', "\\ud83d", "é", "1e999,", integer()], 3)}"`;
  const list = (member) => Array.from({ length: random.int(0, 3) }, member).join(random.pick([",", " ,\n"]));
  const writers = [
    integer,
    integer,
    string,
    () => `${random.pick(["0", integer()])}.${random.int(0, 9)}${digits(20)}`,
    () => `${integer()}${random.pick(["e", "E+", "e-", "e0"])}${random.int(0, 330)}`,
    () => `${random.int(1, 9)}${"0".repeat(random.int(200, 320))}${random.pick(["", ".5", "e9", "e99"])}`,
    () => random.pick(["null", "true", "0"]),
    () => `[${list(() => jsonOf(random, depth - 1))}]`,
    () =>
      `{${list((_, index) => `${index === 0 ? '"__proto__"' : `"${index}${string().slice(1)}`}:${jsonOf(random, depth - 1)}`)}}`,
  ];
  return random.pick(depth > 0 ? [...writers, ...writers.slice(-2)] : writers.slice(0, -2))();
}

function outcomeOf(read) {
  try {
    return { value: read() };
  } catch (error) {
    return { error };
  }
}

test("JSON is read as JSON.parse reads it, but for the digits, and survives being written", () => {
  const random = createRandom(4);
  const rounded = (_key, value) => (typeof value === "bigint" ? Number(value) : value);
  let large = 0;
  for (let round = 0; round < 6_000 * SCALE; round++) {
    const whole = jsonOf(random, 3);
    const cut = random.int(0, whole.length);
    const text = random.chance(0.3) ? whole.slice(0, cut) + random.pick([...'-.e0,]" ']) + whole.slice(cut + 1) : whole;
    const [ours, theirs] = [outcomeOf(() => parseJson(text)), outcomeOf(() => JSON.parse(text))];
    if (theirs.error) {
      expect(ours.error).toBeInstanceOf(SyntaxError);
      continue;
    }
    const [integers, overflows] = [[], []];
    JSON.parse(text, (_key, value, { source }) => {
      if (typeof value !== "number" || Number.isSafeInteger(value)) return value;
      if (/^-?\d+$/.test(source)) integers.push(source);
      else if (!Number.isFinite(value)) overflows.push(source);
      return value;
    });
    expect([text, ours.error instanceof NumberTooLarge]).toEqual([text, overflows.length > 0]);
    if (ours.error) continue;
    large += integers.length;
    const written = stringifyJson(ours.value, random.pick([0, 2]));
    expect(JSON.stringify(ours.value, rounded)).toBe(JSON.stringify(theirs.value));
    for (const integer of integers) expect(written).toContain(integer);
    expect(stringifyJson(parseJson(written))).toBe(stringifyJson(ours.value));
  }
  expect(large).toBeGreaterThan(500);
});
