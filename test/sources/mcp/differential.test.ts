import { expect, test } from "bun:test";
import {
  describeFaults,
  describeReport,
  fits,
  runTrials,
  SETTINGS,
  trialOfSeed,
} from "../../support/mcp-differential.ts";
import { HABITS } from "../../support/mcp-habits.ts";
import { createRandom } from "../../support/random.ts";

test("all three clients get the result of a server with no habit, on each transport and version", async () => {
  const reports = await runTrials(SETTINGS.map((setting) => ({ ...setting, habits: [] })));
  const failed = reports.filter(({ outcomes }) =>
    Object.values(outcomes).some(({ result, runs }) => !result || runs !== 1),
  );
  expect(failed.map(describeReport).join("\n")).toBe("");
});

test("we get the result wherever an SDK client does, for each habit alone and for a few together", async () => {
  const alone = Object.keys(HABITS).map((name) => {
    const setting = createRandom(Bun.hash.crc32(name)).pick(SETTINGS.filter((one) => fits(name, one)));
    return { ...setting, habits: [name] };
  });
  const reports = await runTrials([...alone, ...Array.from({ length: 20 }, (_, seed) => trialOfSeed(seed))]);
  // Or a habit that breaks the mock for every client would pass.
  for (const { habits, outcomes, faults } of reports.slice(0, alone.length)) {
    if (!HABITS[habits[0]].mayFail && !outcomes.ours.result) faults.push("this habit must not cost the result");
  }
  expect(describeFaults(reports)).toBe("");
});
