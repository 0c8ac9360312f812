import { ToolpaneError } from "../../core/errors.ts";
import { didYouMean } from "../../core/text.ts";
import { SCRIPTS } from "../completion/scripts.ts";
import type { Invocation, Options } from "../options/types.ts";
import { writeOut } from "../terminal/output.ts";

export async function run({ operands: [shell = ""] }: Invocation<Options>): Promise<number> {
  const script = SCRIPTS.get(shell);
  if (!script) {
    const shells = [...SCRIPTS.keys()];
    throw new ToolpaneError(
      "usage",
      `SHELL must be one of ${shells.join(", ")}, not "${shell}".${didYouMean(shell, shells)}`,
    );
  }
  await writeOut(script);
  return 0;
}
