import { describe, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { runCli } from "../../support/cli.ts";
import { connect, failureOf } from "../../support/mcp-client.ts";
import { eventStream, startMock } from "../../support/mcp-mock.ts";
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

const refusal = (message, code, text, status = 400, data = undefined) =>
  Response.json({ jsonrpc: "2.0", id: message.id, error: { code, message: text, data } }, { status });
const DISCOVERED = { supportedVersions: ["2026-07-28"], capabilities: { tools: {} } };
const TOO_OLD = [-32022, "Unsupported protocol version", 400, { supported: ["2026-07-28"] }];

describe("the probe", () => {
  test.each([
    ["401", () => new Response("", { status: 401 })],
    ["202", () => new Response("", { status: 202 })],
    ["503 and a long pause", () => new Response("", { status: 503, headers: { "retry-after": "20" } })],
    ["a redirect", () => Response.redirect("http://example.invalid/login", 302)],
    ["a page", () => new Response("<html>", { headers: { "content-type": "text/html" } })],
    ["a modern error", (message) => refusal(message, -32020, "Header mismatch")],
    ["an error with no id", () => refusal({ id: null }, -32000, "No", 200)],
  ])("is not final when it gets %s", async (_name, respond) => {
    const intercept = (_request, message) => message?.method === "server/discover" && respond(message);
    using mock = startMock("http", undefined, { intercept });
    await using client = connect(mock.target);
    expect(await client.names()).toEqual(["echo"]);
    expect((await client.source.list()).deviations).toEqual([]);
  });

  test("may answer long after initialize was refused as too old", async () => {
    const refused = Promise.withResolvers();
    const script = () => ({
      "server/discover": () => refused.promise.then(() => Bun.sleep(600)).then(() => DISCOVERED),
    });
    const intercept = (_request, message) =>
      message?.method === "initialize" && (refused.resolve() ?? refusal(message, ...TOO_OLD));
    using mock = startMock("http", script, { intercept });
    await using client = connect(mock.target, { connectTimeoutMs: 3_000 });
    await client.names();
    expect(client.source.info.server.protocol).toBe("2026-07-28");
  });

  test.each([
    ["is tried again after a failure that passes", 1, undefined],
    ["gives the error when the failure stays", 99, "mock answered server/discover with HTTP 503 (starting)."],
  ])("of a modern server %s", async (_name, failures, expected) => {
    let probes = 0;
    using mock = startMock("http", () => ({ "server/discover": () => DISCOVERED }), {
      intercept(_request, message) {
        if (message?.method === "initialize") return refusal(message, ...TOO_OLD);
        return (
          message?.method === "server/discover" && ++probes <= failures && new Response("starting", { status: 503 })
        );
      },
    });
    await using client = connect(mock.target, { connectTimeoutMs: 1_000 });
    expect(
      await client.names().then(
        () => undefined,
        ({ message }) => message,
      ),
    ).toBe(expected);
  });

  test("is all that a stdio server gets which is slow to answer it", async () => {
    using mock = startMock("stdio", () => ({
      "server/discover": () => Bun.sleep(1_000).then(() => ({ supportedVersions: ["2026-07-28"] })),
    }));
    await using client = connect(mock.target);
    await client.names();
    expect(mock.sent("initialize")).toEqual([]);
  });

  test("is left out in a second start of a server that hangs after it", async () => {
    using mock = startMock("stdio", () => {
      let isStuck = false;
      return {
        "server/discover"() {
          isStuck = true;
        },
        initialize: ({ protocolVersion }) => (isStuck ? undefined : { protocolVersion }),
      };
    });
    await using client = connect(mock.target, { connectTimeoutMs: 1_500 });
    expect(await client.names()).toEqual(["echo"]);
    expect((await client.source.list()).deviations[0].message).toContain("stops working after a request");
  });
});

describe("initialize", () => {
  test.each([
    [
      "2025-11-25",
      {
        elicitation: { form: {}, url: {} },
        tasks: { list: {}, cancel: {}, requests: { elicitation: { create: {} } } },
        roots: {},
      },
    ],
    ["2025-06-18", { elicitation: {}, roots: {} }],
    ["2025-03-26", { roots: {} }],
  ])("declares for %s what that version has", async (protocol, capabilities) => {
    using mock = startMock("http");
    await using client = connect(mock.target, {
      protocol,
      capabilities: { elicitation: { form: {}, url: {} } },
      roots: ["/"],
    });
    await client.names();
    expect(mock.sent("initialize")[0].params.capabilities).toEqual(capabilities);
  });

  test.each(["stdio", "http", "sse"])("offers less to a strict server on %s", async (transport) => {
    using mock = startMock(transport, () => ({
      initialize({ protocolVersion, capabilities }, { fail }) {
        if (capabilities.elicitation?.form) return fail(-32603, 'Unrecognized field "form"');
        return protocolVersion > "2025-06-18" ? fail(-32602, "Unsupported protocol version") : { protocolVersion };
      },
    }));
    await using client = connect(mock.target);
    await client.names();
    expect(mock.sent("initialize").at(-1).params).toMatchObject({
      protocolVersion: "2025-06-18",
      capabilities: { elicitation: {} },
    });
  });

  test("offers the version that the probe's refusal names", async () => {
    const supported = ["2024-11-05", "2025-03-26"];
    using mock = startMock("http", () => ({
      "server/discover": (_params, { fail }) => fail(-32022, "No", { supported }),
    }));
    await using client = connect(mock.target);
    await client.names();
    expect(mock.sent("initialize").map(({ params }) => params.protocolVersion)).toEqual(["2025-03-26"]);
  });

  test("goes on when its notification is refused", async () => {
    const intercept = (_request, message) => message && message.id === undefined && new Response("", { status: 400 });
    using mock = startMock("http", undefined, { intercept });
    await using client = connect(mock.target);
    expect((await client.source.list()).deviations[0].message).toBe("mock refuses notifications/initialized.");
  });
});

describe("the SSE transport", () => {
  const withEndpoint = () => {
    const { response, write } = eventStream();
    write("event: endpoint\ndata: /messages?session=0\n\n");
    return response;
  };

  test.each([
    ...[403, 411, 500, 501].map((status) => [status, () => new Response("", { status })]),
    ["its own stream", withEndpoint],
  ])("is found when a POST gets %s", async (_name, respond) => {
    const intercept = ({ method, url }) => method === "POST" && url.endsWith("/mcp") && respond();
    using mock = startMock("sse", undefined, { intercept });
    await using client = connect(mock.target);
    await client.names();
    expect(client.source.info.server.transport).toBe("sse");
  });

  test("is not taken for granted: without an endpoint event, the first refusal is the error", async () => {
    using mock = startMock("http", undefined, {
      intercept: (_request, message) =>
        message ? refusal({ id: null }, -32000, "X-Tenant is missing") : eventStream().response,
    });
    await using client = connect(mock.target, { connectTimeoutMs: 700 });
    expect((await failureOf(client.names())).message).toBe(
      "mock answered initialize with HTTP 400 (MCP error -32000: X-Tenant is missing).",
    );
  });

  test("can be pinned either way", async () => {
    using mock = startMock("sse");
    expect((await runCli(["list", mock.url, "--transport", "sse"])).code).toBe(0);
    expect(mock.requests[0].method).toBe("GET");
    expect((await runCli(["list", mock.url, "--transport", "http"])).stderr).toContain("initialize with HTTP 405");
  });
});
