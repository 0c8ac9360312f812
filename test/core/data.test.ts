import { expect, test } from "bun:test";
import { lstatSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { parseJsonText, readData } from "../../src/core/data.ts";
import { writeAtomically } from "../../src/core/files.ts";
import { createProject } from "../support/project.ts";
import { createRandom } from "../support/random.ts";

const read = (name, content) => readData(join(createProject({ [name]: content }), name), "bad_config");

const ENCODINGS = Object.entries({
  "UTF-8": (text) => text,
  "UTF-8 with a mark": (text) => `\ufeff${text}`,
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  "UTF-16 LE": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "UTF-16 BE": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  "UTF-16 without a mark": (text) => Buffer.from(text, "utf16le"),
});

test.each(ENCODINGS)("%s reads like a clean file", async (_name, encode) => {
  const expected = { name: "é😀", id: 9007199254740995n, n: 1 };
  expect(await read("a.json", encode('{\n"name": "é😀", // note\n"id": 9007199254740995, "n": 1,\n}\n'))).toEqual(
    expected,
  );
  expect(await read("a.yaml", encode("name: é😀\nid: 9007199254740995\nn: 1\n"))).toEqual(expected);
});

test("comments and trailing commas never change a string", async () => {
  const random = createRandom(4);
  const word = () =>
    Array.from({ length: random.int(0, 5) }, () => random.pick(["//", "/*", "*/", ",]", ",}", '"', "\\", "\n"])).join(
      "",
    );
  const gap = () => random.pick(["", " ", '/* " */', '// " ,]\n']);
  for (let round = 0; round < 300; round++) {
    const words = [word(), word()];
    const text = `${gap()}[${words.map((item) => `${gap()}${JSON.stringify(item)}${gap()},`).join("")}${gap()}]`;
    expect(await parseJsonText(text, "x", "usage")).toEqual(words);
  }
});

test.each([
  ["a.json", '{\n"a": 1\n"b": 2}', "a.json:3:1: this is not valid JSON (comma expected)"],
  ["a.json", "[,]", "a.json:1:2"],
  ["a.json", "", "is empty"],
  ["a.json", Buffer.from('{\n"a": "é"}', "latin1"), "a.json:2: this is not valid UTF-8"],
  ["a.yaml", "a: 1\na: 2\n", "a.yaml:2:1"],
])("a bad %s names its place (%#)", async (name, content, message) => {
  await expect(read(name, content)).rejects.toThrow(message);
});

test("an atomic write goes through a link and leaves nothing behind", () => {
  const dir = createProject({ real: "old" });
  symlinkSync("real", join(dir, "link"));
  writeAtomically(join(dir, "link"), "new");
  expect([readFileSync(join(dir, "real"), "utf8"), lstatSync(join(dir, "link")).isSymbolicLink()]).toEqual([
    "new",
    true,
  ]);
  expect(readdirSync(dir).sort()).toEqual(["link", "real"]);
});
