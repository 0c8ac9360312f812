import { expect, test } from "bun:test";
import { findNodeAtLocation, parseTree } from "jsonc-parser";
import { createOffsetFinder } from "../../src/check/json-offsets.ts";
import { createRandom } from "../support/random.ts";

test("every offset is that of a full parser", () => {
  const random = createRandom(9);
  const gap = () => random.pick(["", " ", "\r\n", '/* ] " */', "// } [\n", "// {\r\n"]);
  const strings = ["a", "}", '"[', "\\", "//", "/*", "__proto__", "é\n"];
  const write = (depth, path, paths) => {
    paths.push(path);
    const kind = depth === 0 ? 0 : random.int(0, 3);
    if (kind === 0) return JSON.stringify(random.pick([...strings, -1.5e30, null, true]));
    const keys = kind === 1 ? [0, 1, 2].slice(0, random.int(0, 3)) : strings.filter(() => random.chance(0.3));
    const members = keys.map((key) => {
      const head = kind === 1 ? "" : `${JSON.stringify(key)}${gap()}:`;
      return gap() + head + gap() + write(depth - 1, [...path, key], paths) + gap();
    });
    const body = members.join(",") + (members.length > 0 && random.chance(0.2) ? "," : "");
    return kind === 1 ? `[${body}]` : `{${body}}`;
  };
  for (let round = 0; round < 200; round++) {
    const paths = [];
    const text = gap() + write(4, [], paths);
    const [find, tree] = [createOffsetFinder(text), parseTree(text)];
    for (const path of paths) {
      const node = findNodeAtLocation(tree, path);
      const { offset } = node.parent?.type === "property" ? node.parent : node;
      expect(find([...path.map(String), "absent"])).toEqual({ offset, depth: path.length });
    }
  }
});
