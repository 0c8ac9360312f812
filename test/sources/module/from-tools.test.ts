import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import * as z from "zod";
import { logSettings } from "../../../src/core/log.ts";
import { fromTools } from "../../../src/sources/module/from-tools.ts";
import { drive } from "../../support/modules.ts";

const { level } = logSettings;
beforeAll(() => Object.assign(logSettings, { level: "silent" }));
afterAll(() => Object.assign(logSettings, { level }));

const run = (execute, fields, ...rest) => drive(fromTools([{ name: "t", execute, ...fields }])).call("t", ...rest);
const definitionOf = (fields) => fromTools([{ name: "t", ...fields }]).list().tools[0].definition;
const text = (value) => [{ type: "text", text: value }];

describe("listing", () => {
  test("a static list is synchronous and the same each time, and so is a call that needs no context", () => {
    const source = fromTools([{ name: "add", inputSchema: z.object({}), execute: ({ a, b }) => ({ sum: a + b }) }]);
    expect(source.list()).toBe(source.list());
    const untouchable = new Proxy({}, { get: (_target, key) => expect.unreachable(`read context.${key}`) });
    expect(source.list().tools[0].call({ a: 1, b: 2 }, untouchable)).toEqual({
      content: text('{"sum":3}'),
      structuredContent: { sum: 3 },
    });
    expect(source.onChange).toBeUndefined();
  });

  test.each([
    ["sync", (tools) => tools],
    ["async", async (tools) => tools],
  ])("a %s provider is asked each time, and what has not changed keeps its identity", async (_kind, give) => {
    const tools = [{ name: "a" }];
    let asked = 0;
    const source = fromTools(() => ++asked && give(tools));
    const first = await source.list();
    expect(await source.list()).toBe(first);
    tools.push({ name: "b" });
    const second = await source.list();
    expect(second.tools.map(({ definition }) => definition.name)).toEqual(["a", "b"]);
    expect(second.tools[0]).toBe(first.tools[0]);
    expect(asked).toBe(3);
  });

  test("a provider that builds its tools anew keeps a schema's identity until the schema changes", () => {
    let maximum = 1;
    const source = fromTools(() => [{ name: "a", inputSchema: { type: "object", properties: { n: { maximum } } } }]);
    const schema = () => source.list().tools[0].definition.inputSchema;
    expect(schema()).toBe(schema());
    maximum = 2;
    expect(schema().properties.n).toEqual({ maximum: 2 });
  });

  test.each([
    [() => Promise.reject(new Error("no database")), /from-tools.test.ts:\d+: Cannot list the tools: no database/],
    [() => undefined, /it gave undefined, and an array of tools was expected/],
  ])("a provider that fails is a source failure (%#)", async (provider, message) => {
    await expect(drive(fromTools(provider)).names()).rejects.toMatchObject({
      code: "source_failed",
      message: expect.stringMatching(message),
    });
  });

  test("a tool that cannot be described is a fault, and the others work", async () => {
    const bad = { name: "bad", inputSchema: z.object({ a: z.set(z.string()) }) };
    const tools = drive(fromTools([bad, false, null, 7, { name: "good" }], { file: "tools.ts" }));
    expect(await tools.names()).toEqual(["good"]);
    expect((await tools.faults()).map(({ message }) => message)).toEqual([
      expect.stringMatching(/^tools.ts: Tool "bad" is left out: its inputSchema cannot be converted.*carry a set/),
      expect.stringMatching(/^tools.ts: 7 is not a tool/),
    ]);
  });

  test("a record names its tools by their keys, whatever those are", async () => {
    const keys = ["__proto__", "constructor", "name", "execute", "inputSchema"];
    const tools = drive(fromTools(Object.fromEntries(keys.map((key) => [key, { execute: () => key }]))));
    expect(await tools.names()).toEqual(keys);
    expect(await tools.text("__proto__")).toBe("__proto__");
  });

  test("a definition leaves out nulls and private state, and keeps extensions", () => {
    const fields = { title: null, description: null, inputSchema: null, outputSchema: null, tags: null, apiKey: "k" };
    expect(
      definitionOf({ ...fields, annotations: { readOnlyHint: null }, "x-team": "a", _meta: { b: 1 } }),
    ).toStrictEqual({
      name: "t",
      inputSchema: { type: "object", properties: {} },
      _meta: { b: 1 },
      "x-team": "a",
    });
  });

  test("examples get one shape", () => {
    const input = { city: "Oslo" };
    const examples = [
      { input },
      { inputs: input, title: "A", output: 1 },
      { arguments: input },
      { args: input },
      input,
    ];
    expect(definitionOf({ examples }).examples).toStrictEqual([
      { input },
      { title: "A", input, output: 1 },
      { input },
      { input },
      { input },
    ]);
    const inputSchema = { type: "object", properties: { input: { type: "object" } } };
    const both = [{ input }, { input: { input } }];
    expect(definitionOf({ inputSchema, examples: both }).examples).toEqual([both[1], both[1]]);
  });
});

describe("results", () => {
  const image = { content: [{ type: "image", data: "AA==", mimeType: "image/png" }] };
  const page = { content: [], total: 0 };
  test.each([
    ["text", { content: text("text") }],
    [undefined, { content: [] }],
    [null, { content: text("null") }],
    [[1, 2], { content: text("[1,2]") }],
    [image, image],
    [page, { content: text(JSON.stringify(page)), structuredContent: page }],
    [2n ** 64n, { content: text("18446744073709551616") }],
    [
      { at: new Date(0), id: 2n ** 64n, set: new Set([1]), map: new Map([["a", 1n]]), gone: undefined },
      {
        content: text('{"at":"1970-01-01T00:00:00.000Z","id":18446744073709551616,"set":[1],"map":{"a":1}}'),
        structuredContent: { at: "1970-01-01T00:00:00.000Z", id: 2n ** 64n, set: [1], map: { a: 1 } },
      },
    ],
  ])("a returned value becomes plain JSON (%#)", async (value, expected) => {
    const { _meta, isError, ...result } = await run(() => value);
    expect(result).toStrictEqual(expected);
    expect(isError).toBe(false);
  });

  const cycle = { a: { list: [] } };
  cycle.a.list.push(cycle.a);
  const deep = Array.from({ length: 20_000 }).reduce((inner) => [inner], []);
  test.each([
    [() => cycle, "The result cannot be sent as JSON: it has a cycle (/a/list/0 refers back to /a)."],
    [() => deep, "The result cannot be sent as JSON: it is nested too deeply."],
    [() => () => {}, "The result cannot be sent as JSON: it is a function."],
    [() => ({ rows: Promise.resolve() }), "The result cannot be sent as JSON: /rows is a promise; await it first."],
    [() => Promise.reject(new Error("quota")), "quota"],
    [() => Promise.reject("text"), "text"],
    [() => Promise.reject(), "The tool threw undefined, which is not an Error."],
    [() => Promise.reject({ status: 7 }), "The tool threw { status: 7 }, which is not an Error."],
  ])("a failure names its cause (%#)", async (execute, message) => {
    expect(await run(execute)).toMatchObject({ isError: true, content: text(message) });
  });

  test("an output schema's library shapes the result, and its refinements can fail it", async () => {
    const outputSchema = z.object({
      n: z.number().refine((n) => n > 0, "too low"),
      unit: z.string().default("m"),
      at: z.iso.datetime(),
    });
    const at = new Date(0);
    expect((await run(() => ({ n: 1, at, secret: "s" }), { outputSchema })).structuredContent).toEqual({
      n: 1,
      unit: "m",
      at: at.toISOString(),
    });
    expect(await run(() => ({ n: 0, at }), { outputSchema })).toMatchObject({
      isError: true,
      structuredContent: { n: 0 },
      _meta: { _output_errors: [{ path: "/n", message: "too low" }] },
    });
  });

  test("execute keeps its this", async () => {
    class Counter {
      name = "count";
      #count = 0;
      execute() {
        return ++this.#count;
      }
    }
    expect(await drive(fromTools([new Counter()])).text("count")).toBe("1");
  });

  test("handleCall serves the tools without execute, and gets the request", async () => {
    const handleCall = async (name, args, request) => [text(`${name} ${args.n} ${request.url}`), true, "trace"];
    const tools = drive(fromTools([{ name: "a" }, { name: "b", execute: () => "own" }], { handleCall }));
    expect(await tools.call("a", { n: 1 }, { request: new Request("http://localhost/x") })).toEqual({
      content: text("a 1 http://localhost/x"),
      isError: true,
      _meta: { _trace_id: "trace" },
    });
    expect(await tools.text("b")).toBe("own");
    await expect(run(undefined)).rejects.toMatchObject({ code: "not_callable" });
  });
});

describe("streaming", () => {
  async function* stream() {
    yield { a: 1, nested: { x: 1 } };
    yield { b: new Date(0), nested: { y: 2 } };
  }

  test("chunks go out as they come, and the result is their shallow merge", async () => {
    const events = [];
    const result = await run(() => "unused", { stream }, {}, { onEvent: (event) => events.push(event) });
    const b = new Date(0).toISOString();
    expect(events.map(({ chunk }) => chunk)).toEqual([
      { a: 1, nested: { x: 1 } },
      { b, nested: { y: 2 } },
    ]);
    expect(result.structuredContent).toEqual({ a: 1, b, nested: { y: 2 } });
  });

  test("only the merged result is validated", async () => {
    const requiring = (...required) => run(undefined, { stream, outputSchema: { type: "object", required } });
    expect((await requiring("a", "b")).isError).toBe(false);
    expect((await requiring("c")).isError).toBe(true);
  });

  test("a chunk must be an object", async () => {
    expect((await run(undefined, { stream: () => ["a"] })).content).toEqual(
      text('stream must yield objects, and it yielded "a".'),
    );
  });

  test("an endless stream that never waits can be timed out, and is closed", async () => {
    const closed = Promise.withResolvers();
    async function* endless() {
      try {
        for (;;) yield {};
      } finally {
        closed.resolve();
      }
    }
    const tools = drive(fromTools([{ name: "t", stream: endless }]), { maxTimeMs: 20 });
    await expect(tools.call("t")).rejects.toMatchObject({ code: "timeout" });
    await closed.promise;
  });
});
