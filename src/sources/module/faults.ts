import { messageOf, ToolpaneError } from "../../core/errors.ts";
import type { SourceFault } from "../../core/source.ts";

/** `tools.ts:3: message`. */
export function describeFault({ message, file, line }: SourceFault): string {
  return file === undefined ? message : `${file}${line === undefined ? "" : `:${line}`}: ${message}`;
}

/** A source that has no list to give. `faultOf` gets the file and the line back from it. */
export function sourceFailure(fault: SourceFault): ToolpaneError {
  return new ToolpaneError("source_failed", describeFault(fault), { cause: { fault } });
}

export function faultOf(error: unknown): SourceFault {
  const cause = error instanceof ToolpaneError ? (error.cause as { fault?: SourceFault } | undefined) : undefined;
  return cause?.fault ?? { message: messageOf(error) };
}

/** A thrown value's message, ready to have a sentence put after it. */
export function sentenceOf(thrown: unknown): string {
  return messageOf(thrown)
    .trimEnd()
    .replace(/(?<![.?!])$/, ".");
}
