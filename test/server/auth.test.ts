import { expect, test } from "bun:test";
import { AsyncLocalStorage } from "node:async_hooks";
import { createTokenHook } from "../../src/server/auth.ts";
import { createClient, statusAndBody } from "../support/http.ts";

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
