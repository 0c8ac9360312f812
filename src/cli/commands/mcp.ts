import { isatty } from "node:tty";
import { FIRST_MESSAGE_MS, MAX_ARGUMENT_BYTES } from "../../core/limits.ts";
import { log } from "../../core/log.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { peekCapabilities } from "../../server/mcp/first-message.ts";
import { serveOnStdio } from "../../server/mcp/stdio.ts";
import type { mcpOptions } from "../grammar/command-options.ts";
import type { Invocation } from "../grammar/flags.ts";
import { untilSignal, withLiveSession } from "../session/serving.ts";
import { claimStdout, isTerminal, writeOut } from "../terminal/output.ts";

export async function runMcp(invocation: Invocation<typeof mcpOptions>): Promise<number> {
  await claimStdout();
  const hasPeeked = new AbortController();
  const peeked = await Promise.race([
    untilSignal(hasPeeked.signal),
    peekCapabilities(Bun.stdin.stream(), isatty(0) ? 0 : FIRST_MESSAGE_MS),
  ]);
  if (typeof peeked === "number") return peeked;
  hasPeeked.abort();

  const serve = async (runtime: Runtime, signalled: Promise<number>): Promise<number> => {
    if (isTerminal())
      log("info", "Serving MCP on stdin and stdout. This command is for an MCP host to start; Ctrl+C stops it.");
    const maxMessageBytes = invocation.settings.largeInput ? Infinity : MAX_ARGUMENT_BYTES;
    const served = serveOnStdio(runtime, { input: peeked.input, write: writeOut, maxMessageBytes });
    const code = await Promise.race([served.then(() => 0), signalled]);
    await runtime.stop();
    // The SDK sends a finished call's answer a few ticks later.
    await Bun.sleep(0);
    return code;
  };
  return withLiveSession(invocation, "local", serve, peeked.capabilities);
}
