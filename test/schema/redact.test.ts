import { expect, test } from "bun:test";
import { redact } from "../../src/schema/redact.ts";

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
