import { type Bench, inTurns, median, type Row, residentMegabytes, startServer, timing } from "./measure.ts";
import { compileBaseline, EVERYTHING, peer, writeModule } from "./peers.ts";

type Commands = [ours: string[], inspector: string[], mcporter: string[]];

export async function measureOneShots(bench: Bench): Promise<Row[]> {
  await using server = await startServer(bench, ["node", EVERYTHING, "streamableHttp"]);
  const url = `${server.url}/mcp`;
  const inspector = [...peer(bench, "mcp-inspector"), "--cli", url, "--method"];
  const [mcporter, endpoint] = [peer(bench, "mcporter"), ["--http-url", url, "--allow-http"]];
  const compare = async (work: string, expected: string, timesQuicker: number, commands: Commands): Promise<Row[]> => {
    const time = (index: 0 | 1 | 2): (() => Promise<number>) => timing(bench, commands[index], expected);
    const [ours, first, second] = await inTurns(11, [time(0), time(1), time(2)]);
    return [
      { work, ours, beside: "Inspector `--cli`", theirs: first, unit: "ms", target: { atMost: 1 / timesQuicker } },
      { work, ours, beside: "mcporter", theirs: second, unit: "ms", target: { atMost: 1 / 6 } },
    ];
  };
  return [
    ...(await compare("`list` over HTTP", "get-sum", 8, [
      [bench.binary, "list", url],
      [...inspector, "tools/list"],
      [...mcporter, "list", ...endpoint, "--json"],
    ])),
    ...(await compare("`call` over HTTP", "Echo: hello", 12, [
      [bench.binary, "call", url, "echo", "message=hello"],
      [...inspector, "tools/call", "--tool-name", "echo", "--tool-arg", "message=hello"],
      [...mcporter, "call", ...endpoint, "--tool", "echo", "--args", JSON.stringify({ message: "hello" })],
    ])),
  ];
}

export async function measureStartUp(bench: Bench): Promise<Row[]> {
  const [empty, version, list] = await inTurns(101, [
    timing(bench, [await compileBaseline(bench, "empty")], "empty"),
    timing(bench, [bench.binary, "--version"], "."),
    timing(bench, [bench.binary, "list", await writeModule(bench, 10)], "add9"),
  ]);
  const beside = { beside: "an empty Bun program", theirs: empty, unit: "ms", target: { atMost: 2 } };
  return [
    { work: "`--version`", ours: version, ...beside },
    { work: "`list` of a plain module", ours: list, ...beside },
  ];
}

export async function measureLaunch(bench: Bench): Promise<Row[]> {
  const [ourMemory, theirMemory]: [number[], number[]] = [[], []];
  const launch = (command: string[], memory?: number[]) => async (): Promise<number> => {
    await using server = await startServer(bench, command);
    memory?.push(residentMegabytes(server.pid));
    return server.readyMs;
  };
  const [ours, elysia, inspector] = await inTurns(15, [
    launch([bench.binary, await writeModule(bench, 10)], ourMemory),
    launch([await compileBaseline(bench, "elysia")]),
    launch(peer(bench, "mcp-inspector"), theirMemory),
  ]);
  const work = "Launch to first page";
  return [
    { work, ours, beside: "a bare Elysia server", theirs: elysia, unit: "ms", target: { atMost: 2 } },
    { work, ours, beside: "Inspector's web mode", theirs: inspector, unit: "ms", target: { atMost: 1 / 10 } },
    {
      work: "Memory then",
      ours: median(ourMemory),
      beside: "Inspector's web mode",
      theirs: median(theirMemory),
      unit: "MB",
      target: { atMost: 1 / 2 },
    },
  ];
}
