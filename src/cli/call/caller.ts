/** The command line as a server's caller: what it declares, what it sends along, and how it answers and shows what comes. */
import type { CallOptions } from "../../core/call-types.ts";
import { isAtLeast, PERSON_CAPABILITIES, toSamplingReply } from "../../core/capabilities.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { type JsonObject, objectOr, setOwn, stringOr } from "../../schema/json.ts";
import { assign, splitWord } from "../arguments/words.ts";
import type { callOptions } from "../grammar/command-options.ts";
import type { Settings } from "../grammar/flags.ts";
import { canAsk, queueDialogue } from "../terminal/prompt.ts";
import { toOneLine } from "../terminal/style.ts";
import { askApproval } from "./approval.ts";
import { createDisplay } from "./progress.ts";

type CallSettings = Settings<typeof callOptions>;

const URL_REQUIRED = -32042;
const CAPABILITY_MISSING = -32021;

/** What this run can answer. */
export function capabilitiesOf({ sample }: CallSettings): JsonObject {
  if (canAsk()) return PERSON_CAPABILITIES;
  return sample === undefined ? {} : { sampling: {} };
}

function parseMeta(entries: readonly string[]): JsonObject {
  const meta: JsonObject = {};
  for (const entry of entries) {
    const { name, text } = splitWord(entry);
    if (name === "" || text === undefined) throw new ToolpaneError("usage", "--meta takes KEY=VALUE or KEY:=JSON.");
    if (name === "progressToken" || name.startsWith("io.modelcontextprotocol/"))
      throw new ToolpaneError("usage", `--meta cannot set ${name}, which the connection itself uses.`);
    const assignment = assign(entry, [name]);
    setOwn(meta, name, "value" in assignment ? assignment.value : assignment.text);
  }
  return meta;
}

/** Runs one request with the terminal at its service. `name` is what asks, for the person to read. */
export async function asCaller<T>(
  name: string,
  settings: CallSettings,
  run: (options: CallOptions) => Promise<T>,
): Promise<T> {
  const { autoApprove, sample, serverLogLevel: logLevel } = settings;
  const meta = settings.meta.length > 0 ? parseMeta(settings.meta) : undefined;
  const display = createDisplay(name);
  const runDialogue = <R>(dialogue: () => Promise<R>): Promise<R> => display.hideDuring(() => queueDialogue(dialogue));
  const question = <R>(signal: AbortSignal, unasked: R, dialogue: () => Promise<R>): Promise<R> =>
    runDialogue(async () => {
      if (signal.aborted) return unasked;
      const answer = await dialogue();
      // A call that has itself ended says why.
      if (signal.aborted && !(signal.reason instanceof ToolpaneError))
        process.stderr.write(`${toOneLine(name)} no longer waits for an answer.\n`);
      return answer;
    });
  const onEvent: CallOptions["onEvent"] = (event, origin) => {
    if (event.type !== "log" || !logLevel) display.onEvent(event, origin);
    // Whoever asks for a server's debug logs need not also get ours.
    else if (isAtLeast(event.level, logLevel))
      display.onEvent(event.level === "debug" ? { ...event, level: "info" } : event, origin);
  };
  try {
    return await run({
      surface: "cli",
      traceparent: stringOr(meta?.traceparent),
      mcp: { meta, logLevel, takesUrlErrors: !canAsk() },
      approve: (call) => autoApprove || runDialogue(() => askApproval(call)),
      elicit: (request, signal) =>
        question(signal, { action: "cancel" }, async () =>
          (await import("./elicit.ts")).askForInput(name, request, signal),
        ),
      sample: async (request, signal) =>
        sample === undefined
          ? question(signal, undefined, async () => (await import("./sample.ts")).askForSample(name, request, signal))
          : toSamplingReply(sample),
      onStart: display.onStart,
      onEvent,
    });
  } finally {
    display.close();
  }
}

/** The text of the error -32042, which a person can act on. Any other error gives nothing. */
export function describeUrlError(rpcError: JsonObject | undefined): string | undefined {
  const { elicitations } = objectOr(rpcError?.data);
  if (rpcError?.code !== URL_REQUIRED || !Array.isArray(elicitations) || elicitations.length === 0) return undefined;
  const lines = elicitations
    .map(objectOr)
    .flatMap(({ message, url }) => [`  ${toOneLine(stringOr(message) ?? "")}`, `    ${toOneLine(String(url))}`]);
  const heading = "The server needs you to finish this in a browser first. Then run the command again.";
  return [heading, ...lines.filter((line) => line.trim() !== "")].join("\n");
}

/** A line to end a failure with that seems to be for want of what we did not declare, or nothing. */
export function hintAtCapabilities(text: string, rpcError: JsonObject | undefined, { sample }: CallSettings): string {
  const isLacking = rpcError?.code === CAPABILITY_MISSING || /\bclient\b.*\b(support|capabilit)/i.test(text);
  if (!isLacking || canAsk()) return "";
  if (/sampl/i.test(text) && sample === undefined) return "\nWithout a terminal, sampling needs --sample TEXT.";
  return /elicit/i.test(text) ? "\nIts questions need a terminal, on both stdin and stderr." : "";
}
