/** `bun run bench [NAME...]` measures the compiled binary beside its peers. docs/project/benchmarks.md has the method. */
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { measureCheck } from "./check.ts";
import { type Bench, type Row, runFor } from "./measure.ts";
import { measurePage } from "./page.ts";
import { installPeers, ROOT } from "./peers.ts";
import { measureProject, measureSave } from "./project.ts";
import { measureBesideRelease } from "./release.ts";
import { measureLaunch, measureOneShots, measureStartUp } from "./startup.ts";
import { measureCalls, measurePassThrough } from "./throughput.ts";

const BENCHMARKS: Record<string, (bench: Bench) => Promise<Row[]>> = {
  save: measureSave,
  "one-shot": measureOneShots,
  start: measureStartUp,
  launch: measureLaunch,
  project: measureProject,
  calls: measureCalls,
  through: measurePassThrough,
  check: measureCheck,
  async page({ binary }) {
    const { firstPaintMs, keystrokeMs } = await measurePage(binary);
    const budget = { beside: "its budget", unit: "ms", target: { atMost: 1 } };
    return [
      { work: "First paint, 10,000 tools", ours: firstPaintMs, theirs: 300, ...budget },
      { work: "A keystroke of search", ours: keystrokeMs, theirs: 50, ...budget },
    ];
  },
  release: measureBesideRelease,
};

function toFigure(value: number): string {
  return value.toLocaleString("en-US", { maximumSignificantDigits: 3 });
}

/** A row of the table in docs/project/benchmarks.md. */
function toLine({ work, ours, beside, theirs, unit, target }: Row): string {
  const ratio = ours / theirs;
  const [sign, bound, isMet] =
    "atMost" in target ? ["≤", target.atMost, ratio <= target.atMost] : ["≥", target.atLeast, ratio >= target.atLeast];
  const verdict = `${sign}${toFigure(bound)}${isMet ? "" : " **missed**"}`;
  return `| ${work} | ${toFigure(ours)} ${unit} | ${beside}: ${toFigure(theirs)} | ${toFigure(ratio)} | ${verdict} |`;
}

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS);
const unknown = chosen.find((name) => !Object.hasOwn(BENCHMARKS, name));
if (unknown) throw new Error(`There is no benchmark "${unknown}". Choose from: ${Object.keys(BENCHMARKS).join(", ")}.`);

// BENCH_DIR keeps the peers from one run to the next.
const dir = process.env.BENCH_DIR ?? mkdtempSync(join(tmpdir(), "toolpane-bench-"));
mkdirSync(dir, { recursive: true });
const PATH = `${join(dir, "node_modules/.bin")}:${process.env.PATH}`;
const inspector = { HOST: "127.0.0.1", MCP_AUTO_OPEN_ENABLED: "false", MCP_SANDBOX_PORT: "0" };
const bench: Bench = { binary: join(dir, "toolpane"), dir, env: { PATH, HOME: dir, ...inspector } };
try {
  runFor(bench, [process.execPath, join(ROOT, "build.ts"), "--outfile", bench.binary]);
  await installPeers(bench);
  console.log(`Bun ${Bun.version}, ${process.platform} ${process.arch}, ${cpus().length} × ${cpus()[0]?.model}\n`);
  console.log("| Work | toolpane | Beside | Ratio | Target |\n|---|---|---|---|---|");
  for (const name of chosen) for (const row of (await BENCHMARKS[name]?.(bench)) ?? []) console.log(toLine(row));
} finally {
  if (!process.env.BENCH_DIR) rmSync(dir, { recursive: true, force: true });
}
