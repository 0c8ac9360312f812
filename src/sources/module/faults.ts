import { messageOf, ToolpaneError } from "../../core/errors.ts";
import { hideCredentials } from "../../core/secrets.ts";
import type { SourceFault } from "../../core/source.ts";

export const HOW_TO_EXPORT = 'Add "export default [{ name, description, inputSchema, execute }]"';

/** Starts the message with its file and line, as in `tools.ts:3: `, and hides credentials, so that it can be shown by itself. */
export function withLocation(given: SourceFault): SourceFault {
  const fault = { ...given, message: hideCredentials(given.message) };
  const { message, file, line } = fault;
  if (file === undefined || message.startsWith(`${file}:`)) return fault;
  return { ...fault, message: `${file}${line === undefined ? "" : `:${line}`}: ${message}` };
}

/** A source that has no list to give. `faultOf` gets the file and the line back from it. */
export function sourceFailure(given: SourceFault): ToolpaneError {
  const fault = withLocation(given);
  return new ToolpaneError("source_failed", fault.message, { cause: { fault } });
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
