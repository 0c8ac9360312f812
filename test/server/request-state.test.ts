import { afterEach, describe, expect, setSystemTime, test } from "bun:test";
import { createJwtHook } from "../../src/index.ts";
import { startServe } from "../support/cli.ts";
import { createClient } from "../support/http.ts";
import { MODERN, mcpRequest } from "../support/mcp-requests.ts";
import { createProject } from "../support/project.ts";
import { bearer, JWT_SECRET, signToken } from "../support/runtime.ts";

const FORM = { message: "Well?", requestedSchema: { type: "object", properties: {} } };
const inputResponses = { input: { action: "accept", content: {} } };
const annotations = { requiresApproval: true };
const tools = [
  { name: "marked", annotations, execute: () => "ran" },
  { name: "other", annotations, execute: () => "ran" },
  {
    name: "asks",
    async execute(args, { elicit }) {
      args.n = "changed by the tool";
      return (await elicit(FORM)).action === "accept" ? "ran" : "refused";
    },
  },
];

function createCaller(options, post = createClient({ tools, allowExecute: true, ...options }).post) {
  return async (params, headers) =>
    (await (await post("/mcp", ...mcpRequest(MODERN, "tools/call", params, headers))).json()).result;
}
const outcomeOf = (result) => result._meta?.["toolpane/error"] ?? result.content?.[0].text ?? result.resultType;

afterEach(() => setSystemTime());

describe.each(["marked", "asks"])("the state of %s", (name) => {
  const call = createCaller({ stateSecret: "a".repeat(32) });
  async function begin() {
    const first = { name, arguments: { n: 1, list: [] } };
    const { requestState } = await call(first);
    const retry = async (changes) => outcomeOf(await call({ ...first, requestState, inputResponses, ...changes }));
    return { requestState, retry };
  }

  test("holds only as it is, and for its tool and arguments in any order", async () => {
    const { requestState, retry } = await begin();
    const [subject, expiry, signature] = requestState.split(".");
    const states = ["", "approval", `${subject}.${expiry}`, `${subject}.${Number(expiry) + 1}.${signature}`];
    const changes = [{ name: "other" }, { arguments: { n: 2, list: [] } }, { arguments: undefined }];
    for (const change of [...changes, ...[...states, `${requestState}.`].map((requestState) => ({ requestState }))])
      expect([change, await retry(change)]).toEqual([change, "access_denied"]);
    expect(await retry({ arguments: { list: [], n: 1 } })).toBe("ran");
  });

  test("runs nothing after ten minutes", async () => {
    const { retry } = await begin();
    setSystemTime(Date.now() + 601_000);
    expect(await retry()).toBe(name === "marked" ? "input_required" : "The call that asked for this input has ended.");
  });

  test("without an answer gets the question again", async () => {
    const again = await call({ name, requestState: (await call({ name })).requestState });
    expect(again.inputRequests.input.method).toBe("elicitation/create");
    expect(outcomeOf(await call({ name, requestState: again.requestState, inputResponses }))).toBe("ran");
  });
});

test("an answer without a state approves nothing", async () => {
  expect(outcomeOf(await createCaller()({ name: "marked", inputResponses }))).toBe("input_required");
});

const withJwts = () => ({ authHook: createJwtHook({ secret: JWT_SECRET, audience: "us" }) });

test.each([
  ["no secret", {}, {}, "ran"],
  ["one secret", { stateSecret: "a".repeat(32) }, { stateSecret: "a".repeat(32) }, "ran"],
  ["one JWT secret", withJwts(), withJwts(), "ran"],
  ["two secrets", { stateSecret: "a".repeat(32) }, { stateSecret: "b".repeat(32) }, "access_denied"],
  ["a JWT secret on one only", { authHook: (_request, next) => next({ id: "ann" }) }, withJwts(), "access_denied"],
])("an approval between replicas with %s", async (_what, one, other, outcome) => {
  const { headers } = bearer(await signToken({ sub: "ann", aud: "us" }));
  const { requestState } = await createCaller(one)({ name: "marked" }, headers);
  expect(outcomeOf(await createCaller(other)({ name: "marked", requestState, inputResponses }, headers))).toBe(outcome);
});

test("another process takes an approval, if --state-secret is the same or neither has one", async () => {
  const cwd = createProject({
    "tools.ts": `export default [{ name: "marked", annotations: { requiresApproval: true }, execute: () => "ran" }];`,
  });
  const secrets = [undefined, "a".repeat(32)];
  for (const secret of secrets) {
    await using server = await startServe(["--allow-execute"], { cwd, env: { TOOLPANE_STATE_SECRET: secret } });
    const post = (path, body, init) =>
      fetch(server.url + path, { ...init, method: "POST", body: JSON.stringify(body) });
    for (const stateSecret of secrets) {
      const { requestState } = await createCaller({ stateSecret })({ name: "marked" });
      const result = await createCaller({}, post)({ name: "marked", requestState, inputResponses });
      expect(outcomeOf(result)).toBe(stateSecret === secret ? "ran" : "access_denied");
    }
  }
});

test("a short secret stops the start", () => {
  expect(() => createCaller({ stateSecret: "" })).toThrow("32 bytes or more");
});
