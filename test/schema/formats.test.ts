import { expect, test } from "bun:test";
import { Format } from "typebox/format";
import { fitsUriInParts } from "../../src/schema/formats.ts";
import { createValidator } from "../../src/schema/validate.ts";
import { createRandom } from "../support/random.ts";

const keywords = (format, value) => createValidator({ format })(value).map(({ keyword }) => keyword);

test.each(["uri", "uri-reference"])("a %s may have megabytes", (format) => {
  const uri = `data:image/png;base64,${"QU+/".repeat(500_000)}`;
  expect([keywords(format, uri), keywords(format, `${uri} `)]).toEqual([[], ["format"]]);
});

test.each(["uri", "uri-reference"])("a %s gets the same verdict in parts as whole", (format) => {
  const random = createRandom(5);
  const pieces = ["a:", "a:", "//", "[::1]", "%41", ..."ab1/:?#@%[ é_"];
  let valid = 0;
  for (let round = 0; round < 5_000; round++) {
    const text = Array.from({ length: random.int(0, 6) }, () => random.pick(pieces)).join("");
    const expected = Format.Test(format, text);
    if (expected) valid++;
    expect([text, fitsUriInParts(format, text)]).toEqual([text, expected]);
  }
  expect(valid).toBeGreaterThan(200);
});

test.each(
  [
    ["idn-email", `a${"\u0301\u0316".repeat(500_000)}`],
    ["idn-hostname", `a${"\u0301\u0316".repeat(500_000)}`],
    ["uri-template", "a".repeat(5_000_000)],
  ].map(([format, text]) => [format, { text }]),
)("a %s that would take too long is refused as such", (format, { text }) => {
  expect(keywords(format, text)).toEqual(["schema"]);
});

test("a format is for strings, and an unknown one passes", () => {
  expect([keywords("email", "x"), keywords("email", 1), keywords("mine", "x")]).toEqual([["format"], [], []]);
});
