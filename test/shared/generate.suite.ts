import { expect, test } from "bun:test";
import { generateInputs } from "../../src/check/generate/inputs.ts";
import { isValid } from "../support/diff-trial.ts";
import { harmsIn } from "../support/generated.ts";
import { readToolLists } from "../support/shared.ts";

/** Each value of its required enum reads as a real host, as "networking.istio.io" does. */
const WITHOUT_INPUT = ["kiali_manage_istio_config"];

test.each([...readToolLists(), ...readToolLists("more-tools")])(
  "every tool in $name gets inputs, all valid and harmless",
  ({ tools }) => {
    for (const [index, tool] of tools.entries()) {
      for (const readOnlyHint of [true, false]) {
        const { inputs } = generateInputs({ ...tool, annotations: { readOnlyHint } }, index);
        const faults = inputs.flatMap(({ name, input }) => (isValid(tool.inputSchema, input) ? harmsIn(input) : name));
        expect([tool.name, inputs.length > 0, faults]).toEqual([tool.name, !WITHOUT_INPUT.includes(tool.name), []]);
      }
    }
  },
  120_000,
);
