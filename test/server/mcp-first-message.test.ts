import { expect, test } from "bun:test";
import { peekCapabilities } from "../../src/server/mcp/first-message.ts";
import { runCli } from "../support/cli.ts";
import { connectHost, mcpCommand, SDKS } from "../support/mcp-host.ts";
import { startMock } from "../support/mcp-mock.ts";
import { rpc } from "../support/mcp-requests.ts";
import { wholeServer } from "../support/mcp-upstream.ts";

const line = (...message) => `${JSON.stringify(rpc(...message))}\n`;
const initialize = line(1, "initialize", { capabilities: { sampling: {}, roots: {} }, clientInfo: { name: "é" } });
const textOf = async (input) => Buffer.concat(await Array.fromAsync(input)).toString();

test.each([
  ["a handshake", initialize + line(2, "tools/list"), { sampling: {} }],
  ["a handshake after a ping and noise", `\nnot json\n${line(0, "ping")}${initialize}`, { sampling: {} }],
  ["a handshake without a line break", initialize.trim(), { sampling: {} }],
  ["a call with no handshake", line(1, "tools/call", { capabilities: { sampling: {} } }) + initialize, {}],
  ["no input", "", {}],
])("%s gives its capabilities, and loses no byte", async (_what, text, expected) => {
  const bytes = [...Buffer.from(text)].map((byte) => Uint8Array.of(byte));
  const { capabilities, input } = await peekCapabilities(ReadableStream.from(bytes), 30_000);
  expect([capabilities, await textOf(input)]).toEqual([expected, text]);
});

test("a host that speaks late is not waited for, and loses no byte", async () => {
  const { readable, writable } = new TransformStream();
  const writer = writable.getWriter();
  writer.write(Buffer.from(initialize.slice(0, 9)));
  const { capabilities, input } = await peekCapabilities(readable, 5);
  writer.write(Buffer.from(initialize.slice(9)));
  writer.close();
  expect([capabilities, await textOf(input)]).toEqual([undefined, initialize]);
});

test.each(SDKS)("a server is started once, and told what a client of %s can answer", async (sdk) => {
  using mock = startMock("stdio", wholeServer);
  const capabilities = { roots: {}, extensions: { "com.example/magic": {} } };
  await using host = await connectHost(sdk, mcpCommand(mock.args), { sample() {}, capabilities });
  const declared = JSON.parse((await host.call("declared")).content[0].text);
  expect(Object.keys(declared)).toEqual(["sampling", "tasks"]);
  // On 2026-07-28 the SDK's client starts its command twice, once only to learn the version.
  expect(mock.pids()).toHaveLength(sdk === SDKS[2] ? 2 : 1);
});

test("a source that cannot start ends the command, with input or without", async () => {
  const runs = await Promise.all([initialize, undefined].map((stdin) => runCli(["mcp", "gone.ts"], { stdin })));
  expect(runs).toMatchObject(Array(2).fill({ code: 44, stdout: "" }));
});
