import { MAX_ARGUMENT_BYTES } from "../../core/limits.ts";
import { log } from "../../core/log.ts";
import { serveOnStdio } from "../../server/mcp/stdio.ts";
import type { mcpOptions } from "../grammar/command-options.ts";
import type { Invocation } from "../grammar/flags.ts";
import { withLiveSession } from "../session/serving.ts";
import { claimStdout, isTerminal, writeOut } from "../terminal/output.ts";

export async function runMcp(invocation: Invocation<typeof mcpOptions>): Promise<number> {
  await claimStdout();
  return withLiveSession(invocation, "local", async (runtime, signalled) => {
    if (isTerminal())
      log("info", "Serving MCP on stdin and stdout. This command is for an MCP host to start; Ctrl+C stops it.");
    const maxMessageBytes = invocation.settings.largeInput ? Infinity : MAX_ARGUMENT_BYTES;
    const served = serveOnStdio(runtime, { input: Bun.stdin.stream(), write: writeOut, maxMessageBytes });
    const code = await Promise.race([served.then(() => 0), signalled]);
    await runtime.stop();
    // The SDK sends a finished call's answer a few ticks later.
    await Bun.sleep(0);
    return code;
  });
}
