/** As much of `bun:test` as the tests that also run on Node use. */
import * as runner from "node:test";
import { expect as jestExpect } from "expect";
import { bind } from "jest-each";

export { after as afterAll, afterEach, before as beforeAll, beforeEach } from "node:test";
export { fn as mock, spyOn } from "jest-mock";

const matcher = (name, holds) => (actual, expected) => ({
  pass: holds(actual, expected),
  message: () => `${name}(${expected ?? ""}) of ${actual}`,
});

jestExpect.extend({
  toStartWith: matcher("toStartWith", (text, start) => text.startsWith(start)),
  toEndWith: matcher("toEndWith", (text, end) => text.endsWith(end)),
  toBeString: matcher("toBeString", (value) => typeof value === "string"),
  toBeArray: matcher("toBeArray", Array.isArray),
});

// As in Bun, a test may wait for a timer that would not keep a process alive. `--test-force-exit` ends ours.
setInterval(() => {}, 60_000);

/** Bun's takes a message too. */
export const expect = Object.assign((actual) => jestExpect(actual), jestExpect);

export const test = (name, run) => runner.it(name, { timeout: 60_000 }, () => run());
export const describe = (name, run) => runner.describe(name, () => run());
test.each = bind(test, false);
describe.each = bind(describe, false);
