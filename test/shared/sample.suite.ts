import { expect, test } from "bun:test";
import { isValid } from "../support/diff-trial.ts";
import { sampleValue } from "../support/sample.ts";
import { readToolLists } from "../support/shared.ts";

test.each(readToolLists())("every schema in $name has valid samples", ({ tools }) => {
  for (const { name, inputSchema, outputSchema = true } of tools) {
    for (const schema of [inputSchema, outputSchema]) {
      for (const options of [{}, { optional: "all" }, { seed: 1, optional: "random" }]) {
        const value = sampleValue(schema, options);
        expect({ name, options, isSample: value !== undefined && isValid(schema, value) }).toEqual({
          name,
          options,
          isSample: true,
        });
      }
    }
  }
});
