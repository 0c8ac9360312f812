/** What takes real time or a lot of memory. */
import { describe, expect, test } from "bun:test";
import { MAX_MESSAGE_BYTES } from "../../src/core/limits.ts";
import { runCli, startServe } from "../support/cli.ts";
import { connect, failureOf } from "../support/mcp-client.ts";
import { startMock, TRANSPORTS } from "../support/mcp-mock.ts";

const TOO_LARGE = "mock sent a message over the limit of 64 MB.";

test.concurrent("a server that takes 15 s to start connects, and is started once", async () => {
  using mock = startMock("stdio", () => {
    Bun.sleepSync(15_000);
    return {};
  });
  const { stdout, code } = await runCli(["list", ...mock.args]);
  expect([code, JSON.parse(stdout)[0].name, mock.pids().length]).toEqual([0, "echo", 1]);
});

test.concurrent.each(TRANSPORTS)("a call that is silent for 30 s over %s returns its result", async (transport) => {
  using mock = startMock(transport, () => ({ "tools/call": () => Bun.sleep(30_000).then(() => ({ content: [] })) }));
  await using server = await startServe(["--allow-execute", ...mock.args]);
  const response = await fetch(`${server.url}/tools/echo/call`, { method: "POST" });
  expect(await response.json()).toMatchObject({ content: [], isError: false });
});

test.concurrent("progress keeps a call alive past --timeout, and --max-time still ends it", async () => {
  using mock = startMock("http", () => ({
    "tools/call": async ({ _meta: { progressToken } }, { send }) => {
      for (let progress = 1; progress <= 10; progress++) {
        await Bun.sleep(500);
        send({ method: "notifications/progress", params: { progressToken, progress } });
      }
      return { content: [] };
    },
  }));
  expect((await runCli(["call", "--timeout", "2", mock.url, "echo"])).code).toBe(0);
  const capped = await runCli(["call", "--timeout", "2", "--max-time", "3", mock.url, "echo"]);
  expect(capped).toMatchObject({ code: 1, stderr: expect.stringContaining("timed out after 3 s in all") });
});

describe("the limit on one message, just under and just over", () => {
  const sized = () => ({
    "tools/call": ({ arguments: { bytes } }, { id, raw }) => {
      const [head, tail] = [`{"jsonrpc":"2.0","id":${id},"result":{"content":[],"fill":"`, '"}}'];
      raw(head + "x".repeat(bytes - head.length - tail.length) + tail);
    },
  });

  async function probe(mock) {
    await using client = connect(mock.target);
    expect((await client.call("echo", { bytes: MAX_MESSAGE_BYTES })).fill.length).toBeGreaterThan(
      MAX_MESSAGE_BYTES - 100,
    );
    expect((await failureOf(client.call("echo", { bytes: MAX_MESSAGE_BYTES + 1 }))).message).toStartWith(TOO_LARGE);
    expect((await client.call("echo", { bytes: 100 })).isError).toBe(false);
  }

  test.each(TRANSPORTS)("over %s", async (transport) => {
    using mock = startMock(transport, sized);
    await probe(mock);
  });

  test("as a JSON body", async () => {
    const intercept = (_request, message) =>
      message?.method === "tools/call" &&
      new Promise((resolve) =>
        sized()["tools/call"](message.params, { id: message.id, raw: (text) => resolve(new Response(text)) }),
      );
    using mock = startMock("http", undefined, { intercept });
    await probe(mock);
  });
});
