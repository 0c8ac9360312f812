import { describe, expect, test } from "bun:test";
import { buildArguments } from "../../src/cli/arguments/build.ts";
import { formatArguments } from "../../src/cli/arguments/format.ts";
import { readToolWords } from "../../src/cli/arguments/words.ts";
import { canonicalJson, parseJson, setOwn } from "../../src/schema/json.ts";
import { readArguments, toPlainFlags } from "../support/flag-trip.ts";
import { createRandom } from "../support/random.ts";

const object = (properties, more) => ({ type: "object", properties, ...more });
const array = (items) => ({ type: "array", items });
const [string, integer, number, boolean, nothing] = ["string", "integer", "number", "boolean", "null"].map((type) => ({
  type,
}));
const anyOf = (...branches) => ({ anyOf: branches });

describe("text is converted by the schema", () => {
  test.each([
    [string, ["00420"], "00420"],
    [string, ["1.10"], "1.10"],
    [string, ['{"a":1}'], '{"a":1}'],
    [string, [""], ""],
    [string, ["-x=y"], "-x=y"],
    [string, ["first", "last"], "last"],
    [integer, ["00420"], 420],
    [integer, ["1e3"], 1000],
    [integer, ["-9007199254740995"], -9007199254740995n],
    [number, ["-0.05"], -0.05],
    [boolean, ["false"], false],
    [{ enum: [1, "2", null] }, ["1"], 1],
    [{ enum: [1, "2", null] }, ["2"], "2"],
    [{ enum: [1, "2", null] }, ["null"], null],
    [anyOf(integer, nothing), ["null"], null],
    [anyOf(string, nothing), ["null"], "null"],
    [anyOf(integer, string), ["00420"], "00420"],
    [anyOf(integer, { ...string, format: "date" }), ["5"], 5],
    [anyOf(integer, { const: "auto" }), ["auto"], "auto"],
    [anyOf(string, array(string)), ["a"], "a"],
    [anyOf(string, array(string)), ["a", "b"], ["a", "b"]],
    [anyOf(string, object({})), ['{"a":1}'], { a: 1 }],
    [{}, ["007"], "007"],
    [{}, ["[1]"], [1]],
    [array(string), ["Lee, A"], ["Lee, A"]],
    [array(string), ["[draft] 1", "2"], ["[draft] 1", "2"]],
    [array(string), ["[]"], []],
    [array(integer), ["[1,2]", "3"], [1, 2, 3]],
    [array(object({})), ['[{"x":1,"y":2}]'], [{ x: 1, y: 2 }]],
    [array(object({})), ['{"x":9007199254740995}'], [{ x: 9007199254740995n }]],
    [array(array(integer)), ["[1,2]", "[3]"], [[1, 2], [3]]],
    [array(array(integer)), ["[[1,2],[3]]"], [[1, 2], [3]]],
    [array({}), ["a"], ["a"]],
    [{ type: "array", prefixItems: [string, integer] }, ["1", "2"], ["1", 2]],
  ])("%j from %j", (schema, texts, value) => {
    expect(
      readArguments(
        object({ x: schema }),
        texts.flatMap((text) => ["--x", text]),
      ),
    ).toEqual({ x: value });
    expect(
      readArguments(
        object({ x: schema }),
        texts.map((text) => `x=${text}`),
      ),
    ).toEqual({ x: value });
  });

  test.each([
    [integer, "1.5", '--x must be a whole number, not "1.5".'],
    [integer, "", "must be a whole number"],
    [integer, "0x10", "must be a whole number"],
    [number, "1e999", "must be a number"],
    [number, "1,5", "must be a number"],
    [{ enum: ["small", "large"] }, "smal", 'must be one of small, large, not "smal". Did you mean "small"?'],
    [object({}), "{a:1}", "must be a JSON object"],
    [array(string), '["a", "b"', "is not valid JSON"],
    [array({ $ref: "#/properties/x" }), "a", "must be a JSON array"],
  ])("%j refuses %j", (schema, text, message) => {
    expect(() => readArguments(object({ x: schema }), ["--x", text])).toThrow(message);
  });

  test("without validation, text that fits nothing goes as it is", () => {
    const schema = object({ n: integer, m: integer });
    expect(buildArguments(schema, readToolWords(schema, ["n=abc", "m=1"]).assignments, {}, true)).toEqual({
      n: "abc",
      m: 1,
    });
  });
});

describe("flags", () => {
  const schema = object(
    {
      ...{
        dry_run: boolean,
        perPage: { ...integer, default: 30 },
        cache: boolean,
        no_wait: boolean,
        note: anyOf(string, nothing),
      },
      ...{
        box: { $ref: "#/$defs/Box" },
        next: { $ref: "#" },
        "a.b": integer,
        labels: object(undefined, { additionalProperties: string }),
      },
      ...{ format: string, yes: string, "-i": boolean },
    },
    { $defs: { Box: object({ w: integer, h: integer, is_open: boolean }) } },
  );

  test.each([
    ["", {}],
    ["--dry-run", { dry_run: true }],
    ["--dry_run --no-cache", { dry_run: true, cache: false }],
    ["--no-dry_run --cache=false", { dry_run: false, cache: false }],
    ["--dry-run false --no-wait", { dry_run: false, no_wait: true }],
    ["--per-page 1", { perPage: 1 }],
    ["--perPage=2", { perPage: 2 }],
    ["--box.w 3 --no-box.is-open", { box: { w: 3, is_open: false } }],
    ['--box.h 2 --box {"w":1}', { box: { w: 1, h: 2 } }],
    ["--next.next.box.w 1", { next: { next: { box: { w: 1 } } } }],
    ["--a.b 1", { "a.b": 1 }],
    ["--labels.app.kubernetes.io/name 7", { labels: { "app.kubernetes.io/name": "7" } }],
    ["note:=null --per-page:=5", { note: null, perPage: 5 }],
    ["--format csv --yes yes=sir", { format: "csv", yes: "sir" }],
    ["--note=--yes -i", { note: "--yes", "-i": true }],
    ["extra=1", { extra: "1" }],
  ])("%s", (text, args) => {
    expect(readArguments(schema, text.split(" ").filter(Boolean))).toEqual(args);
  });

  test.each([
    ["--dry-rnu", 'Unknown option --dry-rnu. Did you mean "--dry-run"?'],
    ["--box.x 1", 'Did you mean "--box.w"?'],
    ["--timeuot 1", 'Did you mean "--timeout"?'],
    ["--note", "--note needs a value."],
    ["--note --yes", "write --note=--yes"],
    ["--note --dry-run", "--note needs a value."],
    ["--no-cache=1", "--no-cache takes no value."],
    ["stray", 'Unexpected "stray"'],
    ["note:=nope", "must be JSON"],
    ["box:=1 --box.w 1", "is not an object"],
    [`${"next.".repeat(200)}note=1`, "at most 128 parts"],
  ])("refuses %s", (text, message) => {
    expect(() => readArguments(schema, text.split(" "))).toThrow(message);
  });

  test("ours are those that the tool has no property for, and four that always are", () => {
    const { flags } = readToolWords(schema, "--format csv --timeout 5 --yes -o x".split(" "));
    expect(flags.map(({ key, text }) => [key, text])).toEqual([
      ["timeout", "5"],
      ["autoApprove", "true"],
      ["output", "x"],
    ]);
  });

  test("go on top of the input, key by key", () => {
    const base = { cache: true, box: { w: 1, h: 2 } };
    expect(readArguments(schema, ["--box.h", "9", "--dry-run"], base)).toEqual({
      cache: true,
      box: { w: 1, h: 9 },
      dry_run: true,
    });
  });

  test("a near miss in NAME=VALUE is sent, with a warning", () => {
    expect(readToolWords(schema, ["nots=1"]).warnings).toEqual([
      'The tool has no argument "nots". Did you mean "note"?',
    ]);
  });

  test("properties that differ only in style keep their own flags", () => {
    expect(readArguments(object({ a_b: string, aB: integer }), ["--a_b", "1", "--aB", "1"])).toEqual({
      a_b: "1",
      aB: 1,
    });
  });

  test("the branch of a union decides the type", () => {
    const by = (name, value) => object({ by: { const: name }, value }, { required: ["by"] });
    const union = { type: "object", oneOf: [by("id", integer), by("tag", string)] };
    expect(readArguments(union, ["--value", "7", "--by", "id"])).toEqual({ by: "id", value: 7 });
    expect(readArguments(union, ["--value", "7"], { by: "tag" })).toEqual({ by: "tag", value: "7" });
  });

  test("__proto__ and constructor are ordinary names", () => {
    const odd = parseJson(
      '{"type":"object","properties":{"__proto__":{"type":"object"},"constructor":{"type":"integer"}}}',
    );
    const args = readArguments(odd, ["--__proto__.polluted", "1", "constructor=2"]);
    expect(canonicalJson(args)).toBe('{"__proto__":{"polluted":"1"},"constructor":2}');
    expect({}.polluted).toBeUndefined();
  });
});

describe("generated arguments survive the trip", () => {
  const TEXTS = ["", "007", "true", "null", "a,b", "a=b", " x ", "é漢\n", "-1", "'\"$"];
  function generate(random, depth) {
    const kind = random.int(0, depth > 2 ? 3 : 5);
    if (kind === 0) return [string, () => random.pick(TEXTS)];
    if (kind === 1) return [integer, () => random.pick([0, -7, 2n ** 70n])];
    if (kind === 2) return [anyOf(number, nothing), () => random.pick([0.1, -1e-9, null])];
    if (kind === 3) return [boolean, () => random.chance(0.5)];
    if (kind === 5) return generateObject(random, depth + 1);
    const [items, next] = generate(random, depth + 1);
    return [array(items), () => Array.from({ length: random.int(0, 3) }, next)];
  }
  function generateObject(random, depth) {
    const fields = ["format", "dry_run", "perPage", "__proto__"].map((name) => [name, ...generate(random, depth)]);
    const next = () => {
      const value = {};
      for (const [name, , make] of fields) if (random.chance(0.7)) setOwn(value, name, make());
      return value;
    };
    return [object(Object.fromEntries(fields)), next];
  }

  test("as JSON, and as the words that examples show", () => {
    const random = createRandom(12);
    for (let round = 0; round < 300; round++) {
      const [schema, next] = generateObject(random, 0);
      const args = next();
      const plain = Object.entries(args).flatMap(([name, value]) => toPlainFlags(name, value, false));
      expect(canonicalJson(readArguments(schema, plain))).toBe(canonicalJson(args));
      expect(canonicalJson(readArguments(schema, formatArguments(schema, args)))).toBe(canonicalJson(args));
    }
  });
});

describe("text in brackets that is not JSON", () => {
  const warningsFor = (x, text) => readToolWords(object({ x }), ["--x", text]).warnings;

  test.each(["['a','b']", "[a,b]", "[a]", " [1, 2,] "])("%s is sent as written, with a warning", (text) => {
    expect(readArguments(object({ x: array(string) }), ["--x", text])).toEqual({ x: [text] });
    for (const schema of [array(string), array({}), anyOf(string, array(string)), { prefixItems: [string] }])
      expect(warningsFor(schema, text)).toEqual([expect.stringContaining("--x looks like a list")]);
    const nested = readToolWords(object({ a: object({ x: array(string) }) }), [`a.x=${text}`]);
    expect(nested.warnings).toEqual([expect.stringContaining("a.x looks like a list")]);
  });

  test("gets no warning where no list is taken, or where it is an error", () => {
    expect(warningsFor(string, "[a,b]")).toEqual([]);
    expect(warningsFor(array(integer), "[a,b]")).toEqual([]);
    expect(warningsFor(array(string), "[draft] 1")).toEqual([]);
    expect(warningsFor(array(string), '["a","b"]')).toEqual([]);
  });
});

test("exact JSON with an integer that is too long says so", () => {
  expect(() => readToolWords(object({}), [`a:=${"7".repeat(4001)}`])).toThrow("4001 digits, and the limit is 4000");
});
