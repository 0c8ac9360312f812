import { expect, test } from "bun:test";
import { AjvJsonSchemaValidator } from "@modelcontextprotocol/sdk/validation/ajv";
import { z } from "zod";
import { diffSchema } from "../support/diff-trial.ts";

const ajv = new AjvJsonSchemaValidator();
const holding = (rest) => ({ type: "object", properties: { v: { type: "string", ...rest } }, required: ["v"] });

const ZOD = {
  email: z.email(),
  uuid: z.uuid(),
  uri: z.url(),
  url: z.url(),
  hostname: z.hostname(),
  "date-time": z.iso.datetime(),
};

function witnessOf(format, edit) {
  const schemas = [holding({ format }), holding({ format, ...edit })];
  const [{ witness }] = diffSchema("input", ...schemas);
  expect(schemas.map((schema) => ajv.getValidator(schema)(witness).valid)).toEqual([true, false]);
  return witness.v;
}

test.each([
  ["email", { pattern: "^[^@]+@[^@]+\\.[a-z]{2,}$" }],
  ["email", { pattern: "^[^+]*$" }],
  ["email", { minLength: 10 }],
  ["email", { maxLength: 254 }],
  ["email", { enum: ["user@example.com"] }],
  ["uuid", { pattern: "^[^A-Z]*$" }],
  ["uuid", { enum: ["3f2b8c1e-7d4a-4e69-9b05-6a1c2d3e4f50"] }],
  ["uri", { pattern: "^[a-z]" }],
  ["url", { pattern: "^https?://" }],
  ["hostname", { pattern: "^[^-]*$" }],
  ["date-time", { maxLength: 24 }],
])("Ajv and Zod agree on the witness that %s gets for %j", (format, edit) => {
  expect(ZOD[format].safeParse(witnessOf(format, edit)).success).toBe(true);
});

test.each(["email", "uuid", "date-time"])("Ajv agrees on the witness against Zod's own pattern for %s", (format) => {
  witnessOf(format, { pattern: z.toJSONSchema(ZOD[format]).pattern });
});

test("an address that few validators take shows nothing", () => {
  const changes = diffSchema("input", holding({ format: "email" }), holding({ format: "email", pattern: "@.*\\." }));
  expect(changes.map(({ verdict }) => verdict)).toEqual(["unknown"]);
});
