import { expect, test } from "bun:test";
import { diffServerParts } from "../../src/check/diff/server.ts";

const diff = (key, before, after) => diffServerParts({ before: { [key]: before }, after: { [key]: after } });
const verdicts = (key, before, after) => diff(key, before, after).map(({ verdict, path }) => `${verdict} ${path}`);

const prompt = (...args) => ({ name: "p", arguments: args });
const [a, b] = [{ name: "a" }, { name: "b" }];
const needed = { name: "a", required: true };

test.each([
  ["removed", [prompt()], [], ["breaking "]],
  ["added", [], [prompt()], ["compatible "]],
  ["renamed", [a], [b], ["breaking ", "compatible "]],
  ["a new required argument", [prompt(b)], [prompt(b, needed)], ["breaking /arguments/1"]],
  ["a new optional argument", [{ name: "p" }], [prompt(a)], ["compatible /arguments/0"]],
  ["a removed argument", [prompt(a, b)], [prompt(a)], ["breaking /arguments/1"]],
  ["an argument that turns required", [prompt(a)], [prompt(needed)], ["breaking /arguments/0/required"]],
  ["an argument that turns optional", [prompt(needed)], [prompt(a)], ["compatible /arguments/0/required"]],
  ["another order, and defaults written out", [prompt(a, b)], [prompt(b, { ...a, required: false, title: null })], []],
  ["arguments that are no list", [prompt(a)], [{ name: "p", arguments: { a } }], ["unknown /arguments"]],
  ["a different twin", [prompt()], [prompt(), prompt(a)], ["unknown /name"]],
  ["entries without a name", [], [null], ["unknown /name"]],
])("a prompt: %s", (_, before, after, expected) => {
  expect(verdicts("prompts", before, after)).toEqual(expected);
});

const note = { name: "note", uriTemplate: "note://{id}", mimeType: "text/plain" };

test.each([
  [{ uriTemplate: "notes://{id}" }, ["breaking /uriTemplate"]],
  [{ uriTemplate: "notes://{id}", name: "other" }, ["breaking ", "compatible "]],
  [{ name: "other" }, ["compatible /name"]],
  [{ mimeType: "application/json" }, ["breaking /mimeType"]],
  [{ mimeType: "text/plain; charset=utf-16" }, ["unknown /mimeType"]],
  [{ mimeType: "Text/Plain" }, []],
  [{ mimeType: undefined }, ["unknown /mimeType"]],
])("a template with %j", (fields, expected) => {
  expect(verdicts("resourceTemplates", [note], [{ ...note, ...fields }])).toEqual(expected);
});

const file = (name, digest = "1") => ({ uri: `skill://s/${name}`, digest, size: 1 });
const frontmatter = { name: "s", description: "Old.", "allowed-tools": "Read Bash(git add:*)" };
const skill = { uri: "skill://s/SKILL.md", frontmatter, resources: [file("SKILL.md"), file("a")] };
const withTools = (tools) => ({ frontmatter: { ...frontmatter, "allowed-tools": tools } });

test.each([
  ["another order of files", { resources: [file("a"), file("SKILL.md")] }, []],
  ["a changed file", { resources: [file("SKILL.md"), file("a", "2")] }, ["compatible /resources/1"]],
  ["a file less", { resources: [file("SKILL.md")] }, ["compatible /resources/1"]],
  ["files that are no longer listed", { resources: "dynamic" }, ["unknown /resources"]],
  ["another URI", { uri: "skill://t/s/SKILL.md", resources: [] }, ["breaking /uri"]],
  ["another name", { frontmatter: { ...frontmatter, name: "t" } }, ["breaking /frontmatter/name"]],
  ["more allowed tools", withTools("Read Bash(git push:*)"), ["unknown /frontmatter/allowed-tools"]],
  ["fewer allowed tools", withTools("Read"), ["compatible /frontmatter/allowed-tools"]],
  ["the same allowed tools", withTools("Bash(git add:*) Read"), []],
])("a skill with %s", (_, fields, expected) => {
  expect(verdicts("skills", [skill], [{ ...skill, ...fields }])).toEqual(expected);
});

test("what a model reads comes with both texts", () => {
  const texts = { tool: "", verdict: "compatible", before: "Old.", after: "New." };
  const described = (description) => [prompt({ ...a, description })];
  expect([
    ...diff("instructions", "Old.", "New."),
    ...diff("prompts", described("Old."), described("New.")),
    ...diff("skills", [skill], [{ ...skill, frontmatter: { ...frontmatter, description: "New." } }]),
  ]).toMatchObject([
    { ...texts, subject: { type: "instructions" }, path: "" },
    { ...texts, subject: { type: "prompt", name: "p" }, path: "/arguments/0/description" },
    { ...texts, subject: { type: "skill", name: skill.uri }, path: "/frontmatter/description" },
  ]);
});

test("none is compared, and what was not recorded is not", () => {
  expect(diff("instructions", null, "New.")).toMatchObject([{ message: "The instructions were added." }]);
  expect(diff("instructions", "Old.", null)).toMatchObject([{ message: "The instructions were removed." }]);
  expect([diff("instructions", undefined, "New."), diff("prompts", undefined, [a]), diff("prompts", [a])]).toEqual([
    [],
    [],
    [],
  ]);
});
