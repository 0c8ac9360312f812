import { expect, test } from "bun:test";
import { assignNames } from "../../src/export/names.ts";
import { PROVIDERS } from "../../src/export/providers.ts";
import { createRandom } from "../support/random.ts";

const assign = (names) => [...assignNames(names, PROVIDERS.openai.toolNames)].sort().map(([, name]) => name);
const hash = (name) => Bun.CryptoHasher.hash("sha256", name, "hex").slice(0, 8);

test("a valid name is kept, a dot becomes a hyphen and any other character an underscore", () => {
  expect(assign(["__proto__", "a-b_C9", "email.send", "x y/😀"])).toEqual([
    "__proto__",
    "a-b_C9",
    "email-send",
    "x_y__",
  ]);
});

test("a name that is too long, or like another, ends in its hash", () => {
  const long = "a".repeat(65);
  expect(assign([long])).toEqual([`${"a".repeat(55)}_${hash(long)}`]);
  expect(assign(["a.b", "a-b"])).toEqual(["a-b", `a-b_${hash("a.b")}`]);
  expect(assign(["a b", "a/b"])).toEqual([`a_b_${hash("a b")}`, `a_b_${hash("a/b")}`]);
});

test("a tool that is called like another's hashed name keeps it", () => {
  const taken = `a-b_${hash("a.b")}`;
  const [plain, kept, moved] = assign(["a.b", "a-b", taken]);
  expect([plain, kept]).toEqual(["a-b", taken]);
  expect(moved).toMatch(/^a-b_[0-9a-f]{8}$/);
  expect(moved).not.toBe(taken);
});

test("any names become valid and distinct, whatever their order", () => {
  const random = createRandom(1);
  const parts = ["a", "-", ".", "_", " ", "é", "😀", "\ud800", "x".repeat(31)];
  const valid = /^[\w-]{1,64}$/;
  for (let round = 0; round < 200; round++) {
    const makeName = () => Array.from({ length: random.int(0, 4) }, () => random.pick(parts)).join("");
    const names = [...new Set(Array.from({ length: 40 }, makeName))];
    const assigned = assignNames(names, PROVIDERS.openai.toolNames);
    expect(new Set(assigned.values()).size).toBe(names.length);
    expect([...assigned].filter(([old, name]) => !valid.test(name) || (valid.test(old) && old !== name))).toEqual([]);
    expect(assign(names.toReversed())).toEqual(assign(names));
  }
});
