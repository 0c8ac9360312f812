import { join } from "node:path";
import { Client, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { type Bench, inTurns, type Row, runFor, startServer } from "./measure.ts";
import { compileBaseline, EVERYTHING, writeModule } from "./peers.ts";

const SECONDS = 3;
const CONNECTIONS = 32;
const ARGUMENTS = { a: 1, b: 2 };
const unit = "calls/s";

export async function createLoad(bench: Bench): Promise<(url: string) => () => Promise<number>> {
  const script = join(bench.dir, "post.lua");
  const lines = [
    'wrk.method = "POST"',
    `wrk.body = '${JSON.stringify(ARGUMENTS)}'`,
    'wrk.headers["Content-Type"] = "application/json"',
  ];
  await Bun.write(script, lines.join("\n"));
  return (url) => async () => {
    const { output } = runFor(bench, ["wrk", "-t1", `-c${CONNECTIONS}`, `-d${SECONDS}s`, "-s", script, url]);
    if (/Non-2xx|Socket errors/.test(output)) throw new Error(`Calls failed:\n${output}`);
    return Number(/Requests\/sec:\s+([\d.]+)/.exec(output)?.[1]);
  };
}

export async function measureCalls(bench: Bench): Promise<Row[]> {
  const load = await createLoad(bench);
  await using servers = new AsyncDisposableStack();
  const loadOurs = async (count: number): Promise<() => Promise<number>> => {
    const { url } = servers.use(
      await startServer(bench, [bench.binary, await writeModule(bench, count), "--allow-execute"]),
    );
    return load(`${url}/tools/add${count - 1}/call`);
  };
  const bare = servers.use(await startServer(bench, [await compileBaseline(bench, "elysia")]));
  const [elysia, few, some, many] = await inTurns(5, [
    load(`${bare.url}/add`),
    await loadOurs(10),
    await loadOurs(1_000),
    await loadOurs(10_000),
  ]);
  return [
    {
      work: "Validated calls, 1,000 tools",
      ours: some,
      beside: "a bare Elysia route",
      theirs: elysia,
      unit,
      target: { atLeast: 0.7 },
    },
    {
      work: "Validated calls, 10,000 tools",
      ours: many,
      beside: "ours with 10 tools",
      theirs: few,
      unit,
      target: { atLeast: 0.9 },
    },
  ];
}

/** The SDK's client, with as many calls in flight as wrk has. */
async function callsOf(client: Client): Promise<number> {
  const began = performance.now();
  let count = 0;
  const keepCalling = async (): Promise<void> => {
    for (; performance.now() - began < SECONDS * 1000; count++)
      await client.callTool({ name: "get-sum", arguments: ARGUMENTS });
  };
  await Promise.all(Array.from({ length: CONNECTIONS }, keepCalling));
  return (count * 1000) / (performance.now() - began);
}

export async function measurePassThrough(bench: Bench): Promise<Row[]> {
  const load = await createLoad(bench);
  const compare = async (over: string, source: string[], transport: Parameters<Client["connect"]>[0]): Promise<Row> => {
    await using server = await startServer(bench, [bench.binary, "--allow-execute", ...source]);
    const client = new Client({ name: "bench", version: "1" });
    await client.connect(transport);
    const [ours, theirs] = await inTurns(5, [load(`${server.url}/tools/get-sum/call`), () => callsOf(client)]);
    await client.close();
    return {
      work: `Calls through ${over}`,
      ours,
      beside: "the SDK's client",
      theirs,
      unit,
      target: { atLeast: 0.8 },
    };
  };
  const stdio = new StdioClientTransport({ command: "node", args: [EVERYTHING], env: bench.env, stderr: "ignore" });
  const overStdio = await compare("stdio", ["--", "node", EVERYTHING], stdio);
  await using remote = await startServer(bench, ["node", EVERYTHING, "streamableHttp"]);
  const url = new URL("/mcp", remote.url);
  return [overStdio, await compare("HTTP", [url.href], new StreamableHTTPClientTransport(url))];
}
