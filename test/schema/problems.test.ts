import { expect, test } from "bun:test";
import { findSchemaProblems } from "../../src/schema/problems.ts";

const found = (schema) => findSchemaProblems(schema).map(({ kind, path }) => `${kind} ${path}`);
const object = (properties, required = Object.keys(properties)) => ({ type: "object", properties, required });
const self = { $ref: "#" };

test("each fault has its kind and its place", () => {
  const schema = object({ a: { minimum: "1" }, b: { $ref: "#/no" }, c: { $ref: "c.json" }, "d/e": { pattern: "[" } });
  expect(found(schema)).toEqual([
    "metaschema /properties/a/minimum",
    "dangling-ref /properties/b/$ref",
    "remote-ref /properties/c/$ref",
    "pattern /properties/d~1e/pattern",
  ]);
});

test("pointers, anchors, embedded ids and metaschemas all resolve", () => {
  const $defs = { "List[int]": {}, "a b": { $anchor: "named" }, inner: { $id: "urn:inner", $defs: { x: {} } } };
  const references = [
    "#/$defs/List[int]",
    "#/$defs/a%20b",
    "#named",
    "urn:inner#/$defs/x",
    "http://json-schema.org/draft-07/schema#",
  ];
  expect(found({ $defs, anyOf: references.map(($ref) => ({ $ref })) })).toEqual([]);
});

test("a cycle is a fault only when nothing can end it", () => {
  expect(found(object({ next: self }, []))).toEqual([]);
  expect(found(object({ next: { anyOf: [self, { type: "null" }] } }))).toEqual([]);
  expect(found(object({ next: { type: "array", items: self } }))).toEqual([]);
  expect(found(object({ next: self }))).toEqual(["ref-cycle /properties/next/$ref"]);
  expect(found(object({ next: { type: "array", items: self, minItems: 1 } }))).toEqual([
    "ref-cycle /properties/next/items/$ref",
  ]);
});

test("a cycle is reported once, however many lead into it", () => {
  const $defs = { a: { $ref: "#/$defs/b" }, b: { $ref: "#/$defs/a" }, c: { $ref: "#/$defs/a" } };
  expect(findSchemaProblems({ $ref: "#/$defs/c", $defs }).map(({ kind }) => kind)).toEqual(["ref-cycle"]);
});

test("what only looks like a schema is left alone", () => {
  expect(found({ properties: { $ref: {}, pattern: {} }, default: { $ref: "#/no" }, enum: [{ pattern: "(" }] })).toEqual(
    [],
  );
});
