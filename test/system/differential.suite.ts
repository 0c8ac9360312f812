/** `DIFFERENTIAL_SEEDS=5000` runs more servers, and `DIFFERENTIAL_SEED=17` only that one. */
import { expect, test } from "bun:test";
import { countOutcomes, describeFaults, runTrials, trialOfSeed } from "../support/mcp-differential.ts";

const { DIFFERENTIAL_SEED: only, DIFFERENTIAL_SEEDS: count = 600 } = process.env;
const seeds = only ? [Number(only)] : Array.from({ length: Number(count) }, (_, seed) => seed);

test(
  "we get the result wherever an SDK client does, on servers that combine habits",
  async () => {
    const reports = await runTrials(seeds.map(trialOfSeed));
    console.log(countOutcomes(reports));
    expect(describeFaults(reports)).toBe("");
  },
  60_000 + seeds.length * 500,
);
