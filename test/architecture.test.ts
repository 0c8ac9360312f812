import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { buildTypes } from "../scripts/build-types.ts";
import { ROOT } from "./support/project.ts";

const LAYERS = ["index.ts", "nest", "cli", "server", "ui", "export", "check", "runtime", "sources", "core", "schema"];
const MAX_LINES = 300;
const IMPORT = /\b(?:import|export)( type)?\s+(?:[^;"]*?from\s+)?"(\.[^"]*)"|\b(?:import|require)\("(\.[^"]*)"\)/g;

const read = (folder, pattern) =>
  new Map(
    [...new Bun.Glob(pattern).scanSync(join(ROOT, folder))].map((name) => [
      name,
      readFileSync(join(ROOT, folder, name), "utf8"),
    ]),
  );

const files = read("src", "**/*.{ts,tsx}");
const imports = [...files]
  .flatMap(([from, text]) =>
    [...text.matchAll(IMPORT)].map(([, type, eager, lazy]) => ({
      from,
      to: posix.join(posix.dirname(from), eager ?? lazy),
      isType: Boolean(type),
    })),
  )
  .filter(({ to }) => files.has(to));
const layerOf = (name) => LAYERS.indexOf(name.split("/")[0]);

test("every file is in a layer, and imports point down", () => {
  expect(imports.length).toBeGreaterThan(files.size);
  expect([...files.keys()].filter((name) => layerOf(name) < 0)).toEqual([]);
  expect(imports.filter(({ from, to }) => layerOf(to) < layerOf(from))).toEqual([]);
});

test("the page takes only schema/ and types from the rest, and the rest nothing from the page", () => {
  const crossing = imports.filter(({ from, to }) => from.startsWith("ui/") !== to.startsWith("ui/"));
  expect(crossing.filter(({ to, isType }) => to.startsWith("ui/") || !(isType || to.startsWith("schema/")))).toEqual(
    [],
  );
});

/** Top to bottom. */
const CLI_LAYERS = "main.ts dispatch.ts commands completion call help session arguments config terminal grammar".split(
  " ",
);

test("imports point down within cli/ too, and OAuth takes nothing from the MCP client", () => {
  const layerIn = (name) => CLI_LAYERS.indexOf(name.split("/")[1]);
  const within = imports.filter(({ from, to }) => from.startsWith("cli/") && to.startsWith("cli/"));
  expect(within.filter(({ from, to }) => layerIn(from) < 0 || layerIn(to) < layerIn(from))).toEqual([]);
  expect(imports.filter(({ from, to }) => from.startsWith("sources/oauth/") && to.startsWith("sources/mcp/"))).toEqual(
    [],
  );
});

/** Each set of files that can all reach one another, sorted. */
function findCircles(edges) {
  const next = Map.groupBy(edges, ({ from }) => from);
  const reachOf = (start) => {
    const reached = new Set((next.get(start) ?? []).map(({ to }) => to));
    for (const name of reached) for (const { to } of next.get(name) ?? []) reached.add(to);
    return reached;
  };
  const reach = new Map([...next.keys()].map((name) => [name, reachOf(name)]));
  const circleOf = (name) => [...reach.get(name)].filter((other) => reach.get(other)?.has(name)).sort();
  return [...new Set([...reach.keys()].map((name) => circleOf(name).join(" ")))].filter(Boolean).sort();
}

test("no import leads back to its file, but where components draw one another", () => {
  expect(findCircles([..."abc"].map((from, index) => ({ from, to: "bcb"[index] })))).toEqual(["b c"]);
  const isComponent = (name) => name.endsWith(".tsx");
  expect(findCircles(imports.filter(({ from, to }) => !(isComponent(from) && isComponent(to))))).toEqual([]);
});

test("every file is reached from an entry point", () => {
  const reached = new Set(["index.ts", "nest/index.ts", "cli/main.ts", "ui/main.tsx"]);
  for (const name of reached) for (const { from, to } of imports) if (from === name) reached.add(to);
  expect([...files.keys()].filter((name) => !reached.has(name) && !name.endsWith(".d.ts"))).toEqual([]);
});

test(`no file is over ${MAX_LINES} lines`, () => {
  expect([...files].filter(([, text]) => text.split("\n").length > MAX_LINES).map(([name]) => name)).toEqual([]);
});

test("types/ is fresh (bun run generate)", () => {
  expect(read("types", "**/*")).toEqual(buildTypes());
});
