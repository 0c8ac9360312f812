import { expect, test } from "bun:test";
import { nearest, toPlainText } from "../../src/core/text.ts";

test("nothing that drives a terminal survives", () => {
  expect(toPlainText("a\x1b[2J\x9b\r\u202e\té\r\n")).toBe("a\\u001b[2J\\u009b\\u000d\\u202e\té\n");
});

test("a slip finds its word, and a stranger finds none", () => {
  const words = ["list", "describe", "diff"];
  expect(["lsit", "Descrbe", "serve"].map((word) => nearest(word, words))).toEqual(["list", "describe", undefined]);
});
