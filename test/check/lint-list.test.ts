import { describe, expect, test } from "bun:test";
import { checkList } from "../support/check-list.ts";
import { tool, withRoot } from "../support/definitions.ts";

const found = async (tools, parts) =>
  (await checkList(tools, parts)).findings.map((f) => `${f.severity} ${f.rule} ${f.tool}`);
const taking = (name, properties, description = `Does ${name}.`) => ({
  ...withRoot({ properties }),
  name,
  description,
});
const TEXT = { type: "string" };

describe("tool-unlisted", () => {
  const list = (text) => [taking("list_notes", { get_all: TEXT }, text), taking("notes_get_one", {})];

  test.each([
    "Use get_note to read one.",
    "Call the `list_folders()` first.",
    "Ids come from `create_note`.",
    "The 'archive_note' tool hides one.",
  ])("finds %s", async (text) => expect(await found(list(text))).toEqual(["info tool-unlisted list_notes"]));

  test.each([
    "Use notes_get_one, or the LIST_NOTES tool.",
    "Use get_all for more.",
    "Use list_notes.json as a sample.",
    "Use the list_mode parameter, or use get_x=1.",
    "Use run-time checks with a read-only tool.",
    "See `created_at` and `get_note_*`.",
  ])("leaves alone: %s", async (text) => expect(await found(list(text))).toEqual([]));

  test("reads parameters and instructions, and suggests a name", async () => {
    const tools = [taking("notes_get_one", { id: { description: "See get_one." } })];
    expect((await checkList(tools, { instructions: "Always call list_notes." })).findings).toMatchObject([
      { subject: { type: "instructions" }, message: expect.stringContaining('"list_notes"') },
      { path: "/inputSchema/properties/id/description", fix: expect.stringContaining('"notes_get_one"') },
    ]);
  });
});

test("a parameter's rarer type and spelling are found once", async () => {
  const usual = { limit: { type: "integer" }, page_size: TEXT };
  const odd = { limit: { anyOf: [TEXT, { type: "null" }] }, pageSize: TEXT };
  const { findings } = await checkList([odd, usual, usual, usual, odd].map((one, index) => taking(`t${index}`, one)));
  expect(findings.map(({ tool, message }) => `${tool} ${message}`)).toEqual([
    't0 "limit" is a string here and in 1 other tool, but a number in "t1" and 2 other tools.',
    't0 The parameter is "pageSize" here and in 1 other tool, but "page_size" in "t1" and 2 other tools.',
  ]);
});

test("types that share values, and names that say nothing, may differ", async () => {
  const one = { limit: { type: "integer" }, id: TEXT, data: TEXT, n: TEXT, any: {} };
  const other = {
    limit: { type: "number" },
    id: { type: ["string", "integer"] },
    data: { type: "array" },
    N: TEXT,
    any: TEXT,
    _id: TEXT,
  };
  expect(await found([taking("one", one), taking("other", other)])).toEqual([]);
});

describe("tools-alike", () => {
  const pair = (a, b, parameters = { id: TEXT }) => [taking(a[0], { id: TEXT }, a[1]), taking(b[0], parameters, b[1])];
  const USER = ["get_user", "Gets a user."];

  test.each([
    ["warning", pair(USER, ["fetchUser", "Retrieves the user"])],
    ["info", pair(USER, ["get_team", "Gets a user."])],
    ["info", pair(USER, ["get_team", "Gets a user."], {})],
    ["info", pair(USER, ["user_get", "Somebody's profile."])],
  ])("is a %s", async (severity, tools) =>
    expect(await found(tools)).toEqual([`${severity} tools-alike ${tools[1].name}`]),
  );

  test.each([
    ["another verb", pair(USER, ["delete_user", "Deletes a user."])],
    ["another direction", pair(["csv_to_json", "Turns CSV into JSON."], ["json_to_csv", "Turns JSON into CSV."])],
    ["a deprecated name", pair(USER, ["fetch_user", "Deprecated: gets a user."])],
  ])("leaves %s alone", async (_name, tools) => expect(await found(tools)).toEqual([]));

  test("is one finding for a whole group, without the tools that no model sees", async () => {
    const tools = Array.from({ length: 50 }, (_, index) => tool({ name: `t${index}` }));
    expect(await found(tools)).toEqual(["info tools-alike t1"]);
    expect(await found([tools[0], { ...tools[1], _meta: { ui: { visibility: ["app"] } } }])).toEqual([]);
  });
});

test("what directories ask for is counted, and is no finding", async () => {
  const whole = { ...taking("a", { x: { description: "X." } }), title: "A", annotations: { readOnlyHint: true } };
  expect((await checkList([whole])).missing).toBeUndefined();
  const report = await checkList([whole, taking("b", { x: TEXT, y: TEXT })]);
  expect(report).toMatchObject({ findings: [], missing: { titles: 1, hints: 1, parameterDescriptions: 2 } });
  expect(report.hosts.map(({ host }) => host)).not.toContain("claude-directory");
});
