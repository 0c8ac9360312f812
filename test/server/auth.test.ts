import { expect, spyOn, test } from "bun:test";
import { AsyncLocalStorage } from "node:async_hooks";
import { createTokenHook } from "../../src/server/auth.ts";
import { createThrottledWarning } from "../../src/server/respond.ts";
import { startServe } from "../support/cli.ts";
import { createClient, statusAndBody } from "../support/http.ts";
import { createProject } from "../support/project.ts";
import { until } from "../support/wait.ts";

function setUp(authHook, execute = (_args, { identity }) => identity?.id ?? "nobody") {
  let runs = 0;
  const counted = (args, context) => {
    runs++;
    return execute(args, context);
  };
  const { get, post } = createClient({ tools: [{ name: "t", execute: counted }], allowExecute: true, authHook });
  return { get, call: (headers) => statusAndBody(post("/tools/t/call", {}, { headers })), runs: () => runs };
}

test.each([
  ["throws", () => JSON.parse("detail")],
  ["returns true without next", () => true],
  ["answers by itself", () => new Response("detail")],
  ["calls next too late", (_request, next) => void setTimeout(next)],
])("a hook that %s refuses, with no detail", async (_what, hook) => {
  const { get, call, runs } = setUp(hook);
  expect(await call()).toEqual([401, { error: "Unauthorized" }]);
  await Bun.sleep(5);
  expect([runs(), (await get("/tools")).status]).toEqual([0, 200]);
});

test("a hook gives the identity, and wraps the call", async () => {
  const storage = new AsyncLocalStorage();
  const hook = (_request, next) => storage.run("stored", () => next({ id: "me" }));
  const [, body] = await setUp(hook, (_args, { identity }) => `${identity.id} ${storage.getStore()}`).call();
  expect(body.content[0].text).toBe("me stored");
});

test("a hook that calls next twice runs the tool once", async () => {
  const { call, runs } = setUp(async (_request, next) => void (await Promise.all([next(), next()])));
  expect([(await call())[0], runs()]).toEqual([200, 1]);
});

test("a tool's failure is not taken for the hook's", async () => {
  expect(
    (
      await setUp(
        (_request, next) => next(),
        () => Promise.reject("no"),
      ).call()
    )[0],
  ).toBe(500);
});

test("a token must match whole", async () => {
  const { call } = setUp(createTokenHook("s3cret"));
  const statuses = await Promise.all(
    ["Bearer s3cret", "bearer s3cret", "Bearer s3cre", "Bearer s3cret2", "s3cret", ""].map((authorization) =>
      call({ authorization }),
    ),
  );
  expect(statuses.map(([status]) => status)).toEqual([200, 200, 401, 401, 401, 401]);
});

test("a refused request leaves one line for its kind, with no credential in it", async () => {
  const cwd = createProject({ "tools.ts": 'export default [{ name: "t", execute() {} }];' });
  await using server = await startServe(["--allow-execute", "--log-format", "json"], {
    cwd,
    env: { TOOLPANE_TOKEN: "right-token" },
  });
  const post = (headers) => fetch(`${server.url}/tools/t/call?key=in-the-query`, { method: "POST", headers });
  for (let count = 0; count < 20; count++) await post({ authorization: "Bearer wrong-token" });
  await post({ origin: "http://localhost:1" });
  await until(() => server.stderr().includes("foreign_request"));
  const lines = server
    .stderr()
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(lines.filter(({ level }) => level === "warn")).toMatchObject([
    { code: "unauthorized", message: "Refused a POST request from 127.0.0.1 with 401: Unauthorized" },
    { code: "foreign_request", address: "127.0.0.1" },
  ]);
  expect(server.stderr()).not.toMatch(/-token|in-the-query/);
});

test("after a minute a warning comes again, and counts those that were left out", () => {
  using write = spyOn(process.stderr, "write").mockReturnValue(true);
  using now = spyOn(Date, "now");
  const warn = createThrottledWarning();
  for (const time of [0, 1, 59_999, 60_000, 120_000]) {
    now.mockReturnValue(time);
    warn("No.");
  }
  expect(write.mock.calls.flat()).toEqual([
    "Warning: No.\n",
    "Warning: No. (2 more like it since the last such line.)\n",
    "Warning: No.\n",
  ]);
});

test("an identity without an id gets a warning", async () => {
  using write = spyOn(process.stderr, "write").mockReturnValue(true);
  await setUp((_request, next) => next({ sub: "ann" })).call();
  expect(write.mock.calls).toEqual([[expect.stringContaining("an identity without an id")]]);
});
