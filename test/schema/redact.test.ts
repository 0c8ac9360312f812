import { expect, test } from "bun:test";
import { marksSecrets, redact } from "../../src/schema/redact.ts";

const schema = {
  $defs: { secret: { type: "string", writeOnly: true } },
  properties: {
    password: { format: "password" },
    key: { anyOf: [{ $ref: "#/$defs/secret" }, { type: "null" }] },
    accounts: { items: { $ref: "#" } },
    headers: { properties: { accept: {} }, additionalProperties: { "x-sensitive": true } },
    pair: { prefixItems: [{ writeOnly: true }, {}] },
  },
};
const value = {
  user: "u",
  password: "1",
  accounts: [{ key: "2" }],
  headers: { accept: "a", token: "3" },
  pair: ["4", "b"],
};

test("secrets are replaced through references, unions, lists and maps", () => {
  expect(redact(schema, value, "*")).toEqual({
    user: "u",
    password: "*",
    accounts: [{ key: "*" }],
    headers: { accept: "a", token: "*" },
    pair: ["*", "b"],
  });
});

test("without a replacement they are left out", () => {
  expect(redact(schema, value)).toEqual({ user: "u", accounts: [{}], headers: { accept: "a" }, pair: [null, "b"] });
});

test("a `_secret_` key is secret at any depth, whatever the schema", () => {
  const given = { _secret_a: "1", list: [{ _secret_b: { c: 2 }, not_secret_: 3 }] };
  for (const schema of [true, {}, { properties: { _secret_a: { type: "string" } } }]) {
    expect(redact(schema, given, "*")).toEqual({ _secret_a: "*", list: [{ _secret_b: "*", not_secret_: 3 }] });
    expect(redact(schema, given)).toEqual({ list: [{ not_secret_: 3 }] });
  }
  expect(marksSecrets({ properties: { _secret_a: {} } })).toBe(true);
  expect(marksSecrets({ properties: { a: {} } })).toBe(false);
});

test("a mark counts behind a reference to any place, and under a keyword that the dialect ignores", () => {
  const secret = { writeOnly: true };
  expect(marksSecrets({ properties: { a: { $ref: "#/components/a" } }, components: { a: secret } })).toBe(true);
  const $schema = "http://json-schema.org/draft-07/schema#";
  expect(redact({ $schema, prefixItems: [secret] }, ["a"], "*")).toEqual(["*"]);
  expect(redact({ $schema, prefixItems: [{}], items: secret }, ["a"], "*")).toEqual(["*"]);
  const beside = { $schema, $ref: "#/definitions/a", definitions: { a: {} }, properties: { a: secret } };
  expect(redact(beside, { a: 1 }, "*")).toEqual({ a: "*" });
});

test("a value too deep to look into is hidden from there on", () => {
  let deep = { _secret_a: "hunter2" };
  for (let level = 0; level < 50_000; level++) deep = [deep];
  expect(JSON.stringify(redact({}, deep, "*"))).toMatch(/^\[+"\*"\]+$/);
});
