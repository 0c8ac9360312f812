import { join } from "node:path";
import { type Bench, inTurns, type Row, timing } from "./measure.ts";
import { ROOT } from "./peers.ts";

/** Saved tool lists of real servers, which are kept outside the repository. */
const CORPUS = process.env.BENCH_CORPUS ?? join(ROOT, "../shared/corpus");

const AJV = `
const { tools } = require(process.argv[2]);
const options = { strict: false, validateFormats: false, addUsedSchema: false };
const [old, current] = [new (require("ajv"))(options), new (require("ajv/dist/2020"))(options)];
for (const schema of tools.flatMap((tool) => [tool.inputSchema, tool.outputSchema ?? []].flat())) {
  (schema.$schema?.includes("draft-07") ? old : current).compile(schema);
}
console.log("compiled");`;

/** The corpus, repeated under new names as far as needed. A null in it is an artefact of how one file was saved. */
export async function writeTools({ dir }: Bench, count: number): Promise<string> {
  const files = [...new Bun.Glob("*.json").scanSync({ cwd: CORPUS, absolute: true })].sort();
  const real = (await Promise.all(files.map((file) => Bun.file(file).json()))).flatMap(({ tools }) => tools);
  const tools = Array.from({ length: count }, (_, index) => {
    const tool = real[index % real.length];
    return { ...tool, name: `${tool.name}_${index}`, annotations: tool.annotations ?? undefined };
  });
  const file = join(dir, `real${count}.json`);
  await Bun.write(file, JSON.stringify({ tools }));
  return file;
}

export async function measureCheck(bench: Bench): Promise<Row[]> {
  const [thousand, tenThousand, script] = [
    await writeTools(bench, 1_000),
    await writeTools(bench, 10_000),
    join(bench.dir, "ajv.cjs"),
  ];
  await Bun.write(script, AJV);
  const [ours, ajv, tenfold] = await inTurns(7, [
    timing(bench, [bench.binary, "check", thousand, "--format", "json"], '"tools": 1000'),
    timing(bench, [process.execPath, script, thousand], "compiled"),
    timing(bench, [bench.binary, "check", tenThousand, "--format", "json"], '"tools": 10000'),
  ]);
  return [
    {
      work: "`check` of 1,000 real tools",
      ours,
      beside: "Ajv",
      theirs: ajv,
      unit: "ms",
      target: { atMost: 1 / 6 },
    },
    {
      work: "`check` of 10,000",
      ours: tenfold,
      beside: "ours of 1,000",
      theirs: ours,
      unit: "ms",
      target: { atMost: 12 },
    },
  ];
}
