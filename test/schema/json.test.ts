import { expect, test } from "bun:test";
import { canonicalJson, getOwn, parseJson, setOwn, stringifyJson } from "../../src/schema/json.ts";
import { getPointer, joinPointer, splitPointer } from "../../src/schema/pointer.ts";
import { createRandom } from "../support/random.ts";

test("only integers past 2^53 become bigints", () => {
  const text = '[9007199254740991,9007199254740992,-9007199254740995,0.12345678901234567,1e21,"9007199254740995"]';
  const expected = [
    2 ** 53 - 1,
    2n ** 53n,
    -9007199254740995n,
    Number("0.12345678901234567"),
    1e21,
    "9007199254740995",
  ];
  expect(parseJson(text)).toEqual(expected);
});

test("integers of any length keep their digits", () => {
  const random = createRandom(1);
  for (let round = 0; round < 500; round++) {
    const digits = Array.from({ length: random.int(0, 40) }, () => random.int(0, 9)).join("");
    const text = `{"__proto__":[${random.pick(["", "-"])}${random.int(1, 9)}${digits}]}`;
    expect(stringifyJson(parseJson(text))).toBe(text);
  }
});

test("a very deep value is not indented", () => {
  const text = "[".repeat(1000) + "]".repeat(1000);
  expect([stringifyJson(parseJson(text), 2), stringifyJson([1], 2)]).toEqual([text, "[\n  1\n]"]);
});

test("canonical JSON ignores the order of keys and not of items", () => {
  expect(canonicalJson({ b: [2, 1], a: { d: 1n, c: null } })).toBe('{"a":{"c":null,"d":1},"b":[2,1]}');
});

test("__proto__ and constructor are ordinary keys", () => {
  const object = {};
  expect(getOwn(object, "constructor")).toBeUndefined();
  setOwn(object, "__proto__", { a: 1 });
  expect(JSON.stringify(object)).toBe('{"__proto__":{"a":1}}');
});

test("any keys survive a pointer", () => {
  const random = createRandom(2);
  for (let round = 0; round < 500; round++) {
    const word = () => Array.from({ length: random.int(0, 4) }, () => random.pick([..."~/01a%"])).join("");
    const keys = [word(), word()];
    const pointer = joinPointer("", ...keys);
    expect(splitPointer(pointer)).toEqual(keys);
    expect(getPointer({ [keys[0]]: { [keys[1]]: round } }, pointer)).toBe(round);
  }
});

test("the longest integer is read with either sign, and the error for a longer one names the limit", () => {
  for (const sign of ["", "-"]) {
    expect(parseJson(sign + "7".repeat(4000))).toBe(BigInt(sign + "7".repeat(4000)));
    expect(() => parseJson(sign + "7".repeat(4001))).toThrow("an integer has 4001 digits, and the limit is 4000");
  }
});
