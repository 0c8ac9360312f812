import { expect, test } from "bun:test";
import { stringifyJson } from "../../src/schema/json.ts";
import { startServe } from "../support/cli.ts";
import { sampleValue } from "../support/sample.ts";
import { readToolLists } from "../support/shared.ts";

const lists = readToolLists();

test("the corpus is whole", () => {
  expect(lists.flatMap(({ tools }) => tools)).toHaveLength(673);
});

test.each(lists)("every tool of $name lists, opens and validates", async ({ file, tools }) => {
  await using server = await startServe([file]);
  const listed = await (await fetch(`${server.url}/tools`)).json();
  expect(listed.map(({ name }) => name)).toEqual(tools.map(({ name }) => name));
  for (const { name, inputSchema } of tools) {
    const url = `${server.url}/tools/${encodeURIComponent(name)}`;
    const validate = async (value) =>
      (await fetch(`${url}/validate`, { method: "POST", body: stringifyJson(value) })).json();
    expect((await (await fetch(url)).json()).inputSchema).toEqual(inputSchema);
    expect({ name, ...(await validate(sampleValue(inputSchema, { optional: "all" }))) }).toEqual({ name, valid: true });
    expect((await validate([])).errors[0].keyword).toBe("type");
  }
});
