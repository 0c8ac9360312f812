import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { runCli } from "../../support/cli.ts";
import { connect, failureOf } from "../../support/mcp-client.ts";
import { startMock } from "../../support/mcp-mock.ts";
import { listNames, sdk2 } from "../../support/programs.ts";
import { createProject } from "../../support/project.ts";

const REACTIONS = {
  "-32601": [() => ({}), 1],
  "-32602": [() => ({ "server/discover": (_params, { fail }) => fail(-32602, "Invalid request parameters") }), 1],
  "an empty result": [() => ({ "server/discover": () => ({}) }), 1],
  silence: [() => ({ "server/discover": () => {}, ping: () => {} }), 1],
  "an exit": [() => ({ "server/discover": (_params, { die }) => die() }), 2],
};

test.each(Object.keys(REACTIONS))("an old stdio server that meets the probe with %s connects", async (reaction) => {
  const [script, starts] = REACTIONS[reaction];
  using mock = startMock("stdio", script);
  await using client = connect(mock.target);
  expect(await client.names()).toEqual(["echo"]);
  expect(client.source.info.server.protocol).toBe("2025-11-25");
  expect(mock.pids()).toHaveLength(starts);
  expect(
    mock
      .received()
      .slice(-3)
      .map(({ method }) => method),
  ).toEqual(["initialize", "notifications/initialized", "tools/list"]);
});

test("a server that exited on the probe is not probed again", async () => {
  using mock = startMock("stdio", REACTIONS["an exit"][0]);
  await using client = connect(mock.target);
  await client.names();
  await client.source.reload();
  expect([mock.sent("server/discover").length, mock.pids().length]).toEqual([1, 3]);
});

test("a pinned old version is not probed", async () => {
  using mock = startMock("stdio");
  await using client = connect(mock.target, { protocol: "2025-11-25" });
  await client.names();
  expect(mock.received()[0].method).toBe("initialize");
});

test("a server that is known to be modern is never started twice", async () => {
  using mock = startMock("stdio", REACTIONS["an exit"][0]);
  await using client = connect(mock.target, { protocol: "2026-07-28" });
  expect((await failureOf(client.names())).message).toBe("mock exited with code 3.");
  expect(mock.pids()).toHaveLength(1);
});

test.each([400, 403, 404, 500])("an old HTTP server that meets the probe with %d connects", async (status) => {
  const intercept = (_request, message) => message?.method === "server/discover" && new Response("no", { status });
  using mock = startMock("http", undefined, { intercept });
  await using client = connect(mock.target);
  expect(await client.names()).toEqual(["echo"]);
});

test("an old HTTP server that never answers the probe connects", async () => {
  using mock = startMock("http", REACTIONS.silence[0]);
  await using client = connect(mock.target);
  expect(await client.names()).toEqual(["echo"]);
});

test.each(["2025-06-18", "2025-03-26", "2024-11-05"])(
  "a server may answer with %s, which later requests name",
  async (protocolVersion) => {
    using mock = startMock("http", () => ({ initialize: () => ({ protocolVersion }) }));
    await using client = connect(mock.target);
    await client.names();
    expect(mock.requests.at(-1).headers["mcp-protocol-version"]).toBe(protocolVersion);
  },
);

test.each([
  [
    undefined,
    "1999-01-01",
    "source_failed",
    "its protocol version is 1999-01-01, and we speak 2024-10-07 to 2026-07-28.",
  ],
  [
    "2025-06-18",
    "2025-03-26",
    "source_failed",
    "its protocol version is 2025-03-26, and --protocol asks for 2025-06-18.",
  ],
  [
    "2026-07-28",
    "2025-03-26",
    "source_failed",
    'it answered server/discover with "MCP error -32601: Method not found".',
  ],
  ["latest", "2025-03-26", "usage", '"latest" is not an MCP protocol version. Use one of 2026-07-28, 2025-11-25'],
])("pinned to %s, a server of %s is refused", async (protocol, protocolVersion, code, message) => {
  using mock = startMock("http", () => ({ initialize: () => ({ protocolVersion }) }));
  await using client = connect(mock.target, { protocol });
  expect(await failureOf(client.names())).toMatchObject({ code, message: expect.stringContaining(message) });
});

test("a server that never answers runs into the connect timeout, which is not the call's", async () => {
  using mock = startMock("http", () => ({ "server/discover": () => {}, initialize: () => {} }));
  await using client = connect(mock.target, { connectTimeoutMs: 300 }, { timeoutMs: 10 });
  expect(await failureOf(client.call("echo"))).toMatchObject({
    code: "source_failed",
    message: "mock did not answer initialize within 0.3 s. If it is slow to start, raise --connect-timeout.",
  });
});

test.each(["exit 1", "sleep 0.1; exit 1"])("a server that ends before it reads is started once: %s", async (ending) => {
  const cwd = createProject();
  const { code } = await runCli(["list", "--", "sh", "-c", `echo start >> starts; ${ending}`], { cwd });
  expect([code, readFileSync(join(cwd, "starts"), "utf8")]).toEqual([44, "start\n"]);
});

test("a 2026-07-28 server that is slow to start gets no second handshake", async () => {
  const server = `${sdk2()} import { serveStdio } from "@modelcontextprotocol/server/stdio";
    await Bun.sleep(700); serveStdio(build, { onerror: console.error });`;
  const cwd = createProject({ "index.ts": server }, { packages: true });
  expect(await listNames(["--", process.execPath, "index.ts"], { cwd })).toMatchObject({ names: ["ping"], stderr: "" });
});
