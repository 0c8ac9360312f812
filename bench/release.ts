/** With BENCH_RELEASE set to an earlier binary: nothing may have become worse by more than a tenth. */
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { writeTools } from "./check.ts";
import { type Bench, inTurns, type Row, residentMegabytes, startServer, timing } from "./measure.ts";
import { measurePage } from "./page.ts";
import { EVERYTHING, writeModule } from "./peers.ts";
import { createLoad } from "./throughput.ts";

type Measurement = () => Promise<number>;

export async function measureBesideRelease(bench: Bench): Promise<Row[]> {
  if (!process.env.BENCH_RELEASE) return [];
  // As new a file as ours: how a binary came into the page cache changes its resident memory by a tenth.
  const release = join(bench.dir, "release");
  copyFileSync(process.env.BENCH_RELEASE, release);

  const rows: Row[] = [];
  type Prepare = (binary: string) => Measurement | Promise<Measurement>;
  const compare = async (work: string, unit: string, rounds: number, prepare: Prepare): Promise<void> => {
    const [ours, theirs] = await inTurns(rounds, [await prepare(bench.binary), await prepare(release)]);
    const target = unit === "calls/s" ? { atLeast: 0.9 } : { atMost: 1.1 };
    rows.push({ work, ours, beside: "the release", theirs, unit, target });
  };

  await using servers = new AsyncDisposableStack();
  const url = `${servers.use(await startServer(bench, ["node", EVERYTHING, "streamableHttp"])).url}/mcp`;
  const [module, stdio] = [await writeModule(bench, 10), ["--", "node", EVERYTHING]];
  const commands: [work: string, rounds: number, words: string[], expected: string][] = [
    ["`--version`", 41, ["--version"], "."],
    ["`list` of a plain module", 41, ["list", module], "add9"],
    ["`call` of a plain module", 41, ["call", module, "add9", "a=1", "b=2"], "3"],
    ["`list` over HTTP", 21, ["list", url], "get-sum"],
    ["`call` over HTTP", 21, ["call", url, "echo", "message=hello"], "Echo: hello"],
    ["`list` on stdio", 7, ["list", ...stdio], "get-sum"],
    ["`call` on stdio", 7, ["call", "echo", "message=hello", ...stdio], "Echo: hello"],
    ["`check` of 1,000 real tools", 7, ["check", await writeTools(bench, 1_000), "--format", "json"], '"tools": 1000'],
  ];
  for (const [work, rounds, words, expected] of commands)
    await compare(work, "ms", rounds, (binary) => timing(bench, [binary, ...words], expected));

  for (const [work, unit] of Object.entries({ "Launch to first page": "ms", "Memory then": "MB" })) {
    await compare(work, unit, 21, (binary) => async () => {
      await using server = await startServer(bench, [binary, module]);
      return unit === "ms" ? server.readyMs : residentMegabytes(server.pid);
    });
  }

  const load = await createLoad(bench);
  const loading = (source: string[], tool: string) => async (binary: string) => {
    const server = servers.use(await startServer(bench, [binary, "--allow-execute", ...source]));
    return load(`${server.url}/tools/${tool}/call`);
  };
  await compare("Validated calls, 1,000 tools", "calls/s", 3, loading([await writeModule(bench, 1_000)], "add999"));
  await compare("Calls through stdio", "calls/s", 3, loading(stdio, "get-sum"));

  const { firstPaintMs: ours } = await measurePage(bench.binary);
  const { firstPaintMs: theirs } = await measurePage(release);
  const work = "First paint, 10,000 tools";
  return [...rows, { work, ours, beside: "the release", theirs, unit: "ms", target: { atMost: 1.1 } }];
}
