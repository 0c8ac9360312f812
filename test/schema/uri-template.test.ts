import { expect, test } from "bun:test";
import { UriTemplate } from "@modelcontextprotocol/sdk/shared/uriTemplate.js";
import { expandTemplate, variablesOf } from "../../src/schema/uri-template.ts";
import { createRandom } from "../support/random.ts";

const values = { id: "a b!", path: "/x/y%20z%", n: "7", empty: "" };

test.each([
  ["db://{id}", "db://a%20b%21"],
  ["db://{n,id}", "db://7,a%20b%21"],
  ["file://{+path}", "file:///x/y%20z%25"],
  ["x{#path}", "x#/x/y%20z%25"],
  ["x{.n}{/n,id:1}{/path*}", "x.7/7/a/%2Fx%2Fy%2520z%25"],
  ["x{;n,empty}", "x;n=7;empty"],
  ["x{?missing,n,empty}{&n}", "x?n=7&empty=&n=7"],
  ["x{?missing}{constructor}{", "x{"],
])("%s is %s", (template, uri) => {
  expect(expandTemplate(template, values)).toBe(uri);
});

test("only the query's variables are optional", () => {
  expect(variablesOf("x/{a}{/b*}{?c,d:2}").map(({ name, required }) => name + (required ? "" : "?"))).toEqual([
    "a",
    "b",
    "c?",
    "d?",
  ]);
});

test("an SDK server gets back any value that was filled in", () => {
  const random = createRandom(3);
  const template = "db://{table}/rows{?where}";
  const text = () => Array.from({ length: random.int(1, 6) }, () => random.pick([..."a/?#&=%, {}'é😀"])).join("");
  for (let round = 0; round < 300; round++) {
    const given = { table: text(), where: text() };
    const { table, where } = new UriTemplate(template).match(expandTemplate(template, given));
    expect({ table: decodeURIComponent(table), where: decodeURIComponent(where) }).toEqual(given);
  }
});
