import { logAtStart } from "../../core/log.ts";
import { countOf } from "../../core/text.ts";
import { listen } from "../../server/listen.ts";
import { toAuthHook } from "../auth.ts";
import type { serveOptions } from "../options/serve.ts";
import type { Invocation } from "../options/types.ts";
import { withLiveSession } from "../serving.ts";
import { writeOut } from "../terminal/output.ts";

export async function run(invocation: Invocation<typeof serveOptions>): Promise<number> {
  const { host, port, allowExecute, allowHost, title, projectName, projectUrl, largeInput, open } = invocation.settings;
  const authHook = await toAuthHook(invocation.settings);

  return withLiveSession(invocation, async (runtime, signalled, index) => {
    const site = { runtime, allowExecute, authHook, title, projectName, projectUrl, largeInput, allowHosts: allowHost };
    const listener = listen(site, host, port);
    await writeOut(`${listener.url}\n`);

    const execution = allowExecute ? "Execution is on." : "Execution is off; turn it on with --allow-execute.";
    logAtStart(`Serving ${countOf(index.tools.length, "tool")} from ${runtime.source.info.label}. ${execution}`);
    if (open) (await import("../browser.ts")).openBrowser(listener.url);

    const code = await signalled;
    await runtime.stop();
    await listener.stop();
    return code;
  });
}
