import { expect, test } from "bun:test";
import { MAX_WIRE_STRING_LENGTH } from "../../src/core/limits.ts";
import { learnSecret } from "../../src/core/secrets.ts";
import { stringifyJson } from "../../src/schema/json.ts";
import { createWireMask } from "../../src/sources/wire.ts";

const marks = (name) => ({ type: "object", properties: { [name]: { writeOnly: true } } });
const TOOL = { name: "t", inputSchema: marks("pin"), outputSchema: marks("serial") };
const sent = (message) => ({ direction: "sent", message });
const received = (message) => ({ direction: "received", message });
const call = (args) => sent({ id: 2, method: "tools/call", params: { name: "t", arguments: args } });
const says = (text) => received({ id: 2, result: { content: [{ type: "text", text }] } });
const logs = (data) => received({ method: "notifications/message", params: { data } });
const form = { method: "elicitation/create", params: { requestedSchema: marks("pin") } };

function maskAll(entries) {
  const mask = createWireMask();
  for (const entry of [sent({ id: 1, method: "tools/list" }), received({ id: 1, result: { tools: [TOOL] } })])
    mask(entry);
  return entries.map(mask);
}

/** Each has a secret of its own, since marked values are remembered for the whole process. */
test.each([
  [
    "a marked argument and its echoes",
    "aa-hidden",
    (s) => [call({ pin: s }), says(`bad ${s}`), logs(btoa(s)), { direction: "received", text: s }],
  ],
  ["a short one, within its call", "4711", (s) => [call({ pin: Number(s) }), logs({ n: Number(s) }), says(`bad ${s}`)]],
  [
    "a marked result and its text",
    "bb-hidden",
    (s) => [
      call({}),
      received({ id: 2, result: { content: [{ text: `It is ${s}` }], structuredContent: { serial: s } } }),
    ],
  ],
  [
    "the result of an older task",
    "cc-hidden",
    (s) => [
      call({}),
      received({ id: 2, result: { task: { taskId: "k" } } }),
      sent({ id: 3, method: "tasks/result", params: { taskId: "k" } }),
      received({ id: 3, result: { structuredContent: { serial: s } } }),
    ],
  ],
  [
    "a task's notice",
    "dd-hidden",
    (s) => [
      call({}),
      received({ id: 2, result: { taskId: "k" } }),
      received({
        method: "notifications/tasks",
        params: { taskId: "k", result: { structuredContent: { serial: s } } },
      }),
    ],
  ],
  [
    "a form's answer, under an id that a call has too",
    "ee-hidden",
    (s) => [
      call({}),
      received({ id: 2, ...form }),
      sent({ id: 2, result: { action: "accept", content: { pin: s } } }),
      says(s),
    ],
  ],
  [
    "a modern form's answer",
    "ff-hidden",
    (s) => [
      call({}),
      received({ id: 2, result: { inputRequests: { a: form } } }),
      sent({ id: 3, method: "tools/call", params: { name: "t", inputResponses: { a: { content: { pin: s } } } } }),
    ],
  ],
  [
    "a string under a secret's name, and its echo",
    "gg-hidden",
    (s) => [call({ credentials: [{ a: s }] }), says("ok"), logs(`got ${s}`)],
  ],
  ["the same in JSON that is sent as text", "hh1", (s) => [says(JSON.stringify({ access_token: s }))]],
  [
    "a named value",
    "ii-hidden",
    (s) => [sent({ id: 4, method: "completion/complete", params: { argument: { name: "apiKey", value: s } } })],
  ],
  [
    "a schema's default",
    "jj-hidden",
    (s) => [received({ id: 5, result: { tools: [{ inputSchema: { properties: { token: { default: s } } } }] } })],
  ],
  [
    "a credential, at the cut of a long text",
    "kk-hidden",
    (s) => [learnSecret(s) ?? says("x".repeat(MAX_WIRE_STRING_LENGTH - 5) + s), { ended: s }],
  ],
])("masks %s", (_case, secret, toEntries) => {
  const entries = toEntries(secret);
  const before = stringifyJson(entries);
  const text = stringifyJson(maskAll(entries));
  for (const part of [secret.slice(0, 5), btoa(secret)]) expect(text).not.toContain(part);
  expect(text).toMatch(/redacted|\*\*\*/);
  expect(stringifyJson(entries)).toBe(before);
});

test("leaves all else as it is, without the caller", () => {
  const schema = { properties: { password: { type: "string", description: "Yours" } } };
  const entries = [
    received({ id: 1, result: { tools: [{ name: "login", inputSchema: schema }] } }),
    sent({ id: 2, method: "tools/call", params: { arguments: { n: 2n ** 64n }, _meta: { progressToken: "p" } } }),
    received({ id: 2, result: { inputRequests: { api_key: form } } }),
    says('{ "spaced": 1.0 }'),
  ];
  expect(maskAll(entries.map((entry) => ({ ...entry, identity: { id: "ann" } })))).toEqual(entries);
});

test("a short secret spoils neither the envelope nor a later message", () => {
  expect(maskAll([call({ pin: "2" }), says("2"), logs("2")])).toEqual([
    call({ pin: "[redacted]" }),
    says("[redacted]"),
    logs("2"),
  ]);
});

test("cuts what is long or deep", () => {
  const deep = JSON.parse(`${"[".repeat(5000)}${"]".repeat(5000)}`);
  const [long, nested] = maskAll([logs("x".repeat(200_000)), logs(deep)]);
  expect(long.message.params.data).toEndWith("x... (200,000 characters)");
  expect(stringifyJson(nested)).toContain('["..."]');
});
