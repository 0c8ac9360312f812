import { describe, expect, test } from "bun:test";
import { createCallPath } from "../../src/core/call.ts";
import { createCatalog } from "../../src/core/catalog.ts";
import { MAX_CALL_DEPTH } from "../../src/core/limits.ts";
import { textOf } from "../../src/core/result.ts";
import { fromTools } from "../../src/sources/module/from-tools.ts";

function setUp(tools, policy = {}) {
  const records = [];
  const path = createCallPath(createCatalog(fromTools(tools)), {
    ...policy,
    observers: [(record) => records.push(record)],
  });
  const call = async (name, args = {}, options = {}) => path.call(name, args, { surface: "cli", ...options });
  return { call, records, drain: path.drain };
}

const failureOf = (pending) =>
  pending.then(
    () => expect.unreachable(),
    (error) => error,
  );
const forever = { name: "forever", execute: () => new Promise(() => {}) };
const numberInput = { type: "object", properties: { n: { type: "number" } } };

test("the steps run in their order", async () => {
  const steps = [];
  const tool = {
    name: "t",
    inputSchema: numberInput,
    annotations: { requiresApproval: true },
    execute: ({ n }) => void steps.push(`run ${n}`),
  };
  const wrap = (name, args) => async (_call, next) => {
    steps.push(`${name} in`);
    const result = await next(args);
    steps.push(`${name} out`);
    return result;
  };
  const policy = {
    admit: () => steps.push("access"),
    approve: () => steps.push("approval") > 0,
    middleware: [wrap("a", { n: 1 }), wrap("b")],
  };
  await setUp([tool], policy).call("t", { n: "mended by middleware" });
  expect(steps).toEqual(["access", "approval", "a in", "b in", "run 1", "b out", "a out"]);
});

test("every call is recorded once, refusals too", async () => {
  const { call, records } = setUp([
    { name: "t", inputSchema: numberInput, execute: ({ n }) => (n ? "ok" : Promise.reject("no")) },
  ]);
  const result = await call("t", { n: 1 });
  await Promise.allSettled([call("t"), call("t", { n: "" }), call("t", []), call("x")]);
  expect(records.map(({ status }) => status).sort()).toEqual([
    "error",
    "invalid_arguments",
    "invalid_arguments",
    "success",
    "tool_not_found",
  ]);
  expect(records[0].traceId).toBe(result._meta._trace_id);
});

test("a cycle that no value satisfies has an exit code of its own", async () => {
  const inputSchema = { type: "object", properties: { a: { $ref: "#" } }, required: ["a"] };
  expect((await failureOf(setUp([{ name: "t", inputSchema, execute() {} }]).call("t"))).exitCode).toBe(48);
});

describe("approval", () => {
  const tools = [
    { name: "marked", annotations: { requiresApproval: true }, execute: () => "ran" },
    { name: "destructive", annotations: { destructiveHint: true }, execute: () => "ran" },
    { name: "outer", execute: (_args, { call }) => call("marked") },
  ];

  test("is refused when nobody can be asked, also through another tool", async () => {
    const { call } = setUp(tools);
    expect((await failureOf(call("marked"))).code).toBe("approval_refused");
    expect((await failureOf(call("outer"))).code).toBe("approval_refused");
    expect(textOf(await call("outer", {}, { approve: () => true }))).toBe("ran");
  });

  test("of a destructive tool is the surface's choice", async () => {
    const { call } = setUp(tools);
    expect(textOf(await call("destructive"))).toBe("ran");
    expect(
      (await failureOf(call("destructive", {}, { approveDestructive: true, approve: () => false }))).exitCode,
    ).toBe(46);
  });

  test("that comes after the caller has gone runs nothing", async () => {
    let ran = false;
    const [answer, cancel] = [Promise.withResolvers(), new AbortController()];
    const { call } = setUp([{ ...tools[0], execute: () => (ran = true) }]);
    const pending = failureOf(call("marked", {}, { approve: () => answer.promise, signal: cancel.signal }));
    cancel.abort();
    answer.resolve(true);
    expect((await pending).code).toBe("cancelled");
    await Bun.sleep(0);
    expect(ran).toBe(false);
  });
});

describe("context.call", () => {
  test("keeps the trace and the identity", async () => {
    const inner = { name: "inner", execute: (_args, { traceId, identity }) => `${traceId} ${identity.id}` };
    const { call } = setUp([inner, { name: "outer", execute: (_args, { call }) => call("inner") }]);
    const traceparent = `00-${"ab".repeat(16)}-${"1".repeat(16)}-01`;
    expect(textOf(await call("outer", {}, { traceparent, identity: { id: "me" } }))).toBe(`${"ab".repeat(16)} me`);
    expect(
      textOf(
        await call("outer", {}, { traceparent: `00-${"0".repeat(32)}-${"1".repeat(16)}-01`, identity: { id: "me" } }),
      ),
    ).not.toContain("0".repeat(32));
  });

  test("refuses a cycle", async () => {
    const { call } = setUp(
      ["a", "b"].map((name, index) => ({ name, execute: (_args, { call }) => call(index ? "a" : "b") })),
    );
    expect((await failureOf(call("a"))).message).toContain("a -> b -> a");
  });

  test("goes just as deep as the limit", async () => {
    const step = (n) => ({ name: `t${n}`, execute: (_args, { call }) => (n === 1 ? "bottom" : call(`t${n - 1}`)) });
    const { call } = setUp(Array.from({ length: MAX_CALL_DEPTH + 1 }, (_, index) => step(index + 1)));
    expect(textOf(await call(`t${MAX_CALL_DEPTH}`))).toBe("bottom");
    expect((await failureOf(call(`t${MAX_CALL_DEPTH + 1}`))).code).toBe("call_chain");
  });

  test("a missing or misused inner tool is the outer tool's failure, not its caller's", async () => {
    const outer = { name: "outer", execute: ({ name }, { call }) => call(name, { n: "x" }) };
    const { call } = setUp([outer, { name: "inner", inputSchema: numberInput, execute() {} }]);
    expect(await call("outer", { name: "gone" })).toMatchObject({
      isError: true,
      content: [{ text: "Tool not found: gone" }],
    });
    expect(textOf(await call("outer", { name: "inner" }))).toBe("Invalid arguments for inner:\n/n must be number");
  });
});

describe("time", () => {
  const ticking = {
    name: "ticking",
    async execute({ ticks = Infinity }, { progress, signal }) {
      for (let tick = 0; tick < ticks && !signal.aborted; tick++) {
        await Bun.sleep(20);
        progress(tick);
      }
      return "done";
    },
  };

  test("a silent call times out, and its signal says so", async () => {
    let signal;
    const { call } = setUp([{ name: "t", execute: (_args, context) => new Promise(() => (signal = context.signal)) }], {
      timeoutMs: 100,
    });
    const error = await failureOf(call("t"));
    expect([error.status, signal.reason]).toEqual([504, error]);
  });

  test("progress restarts the timeout", async () => {
    expect(textOf(await setUp([ticking], { timeoutMs: 400 }).call("ticking", { ticks: 50 }))).toBe("done");
  });

  test("endless progress meets the overall limit", async () => {
    expect((await failureOf(setUp([ticking], { maxTimeMs: 100 }).call("ticking"))).message).toContain("--max-time");
  });

  test("a person's time does not count", async () => {
    const { call } = setUp([{ name: "t", annotations: { requiresApproval: true }, execute: () => "ran" }], {
      timeoutMs: 50,
    });
    expect(textOf(await call("t", {}, { approve: () => Bun.sleep(200).then(() => true) }))).toBe("ran");
  });
});

test("draining refuses new calls, finishes short ones and cancels the rest", async () => {
  const { call, drain } = setUp([forever, { name: "short", execute: () => Bun.sleep(1).then(() => "done") }]);
  const [short, long] = [call("short"), failureOf(call("forever"))];
  const drained = drain(500);
  expect((await failureOf(call("short"))).code).toBe("stopping");
  await drained;
  expect([textOf(await short), (await long).code]).toEqual(["done", "stopping"]);
});

describe("output", () => {
  const outputSchema = { type: "object", required: ["total"] };

  test("that fails its schema is an error that keeps the result", async () => {
    const result = await setUp([{ name: "t", outputSchema, execute: () => ({ sum: 1 }) }]).call("t");
    expect(result).toMatchObject({
      isError: true,
      structuredContent: { sum: 1 },
      _meta: { _output_errors: [{ keyword: "required" }] },
    });
    expect(result.content).toHaveLength(2);
  });

  test("may be a list, where the schema says so", async () => {
    const { call } = setUp([{ name: "t", outputSchema: { type: "array" }, execute: () => [1, 2] }]);
    expect(await call("t")).toMatchObject({ isError: false, structuredContent: [1, 2] });
  });

  test("of a failed tool is not checked, so its own words are all there is", async () => {
    const failed = { isError: true, content: [{ type: "text", text: "quota" }], structuredContent: { code: 9 } };
    expect(textOf(await setUp([{ name: "t", outputSchema, execute: () => failed }]).call("t"))).toBe("quota");
  });
});
