/** Records which bytecode the usual ways of starting use, so that a second build can put it side by side. */
import { existsSync } from "node:fs";
import { join } from "node:path";

const EXAMPLES = join(import.meta.dir, "../examples/notes.ts");

/** Gives the profiles, which are written into `dir`, with the commonest start first. */
export async function profileStart(binary: string, dir: string): Promise<string[]> {
  const profiles: string[] = [];
  const start = (...args: string[]): Bun.Subprocess<"ignore", "pipe", "ignore"> => {
    const BUN_BYTECODE_ORDER_OUT = join(dir, `${profiles.length}.order`);
    profiles.push(BUN_BYTECODE_ORDER_OUT);
    const env = { HOME: dir, XDG_STATE_HOME: dir, BUN_BYTECODE_ORDER_OUT };
    return Bun.spawn([binary, ...args], { cwd: dir, env, stderr: "ignore" });
  };
  const run = async (...args: string[]): Promise<void> => {
    if ((await start(...args).exited) !== 0) throw new Error(`The new binary fails to run: toolpane ${args.join(" ")}`);
  };

  await run("list", EXAMPLES);
  const server = start("serve", EXAMPLES, "--port", "0", "--allow-execute");
  try {
    const { value } = await server.stdout.getReader().read();
    const url = new TextDecoder().decode(value).trim();
    await fetch(url);
    await run("call", EXAMPLES, "notes.list");
    await run("call", new URL("mcp", url).href, "notes.list");
  } finally {
    server.kill();
    await server.exited;
  }
  // Windows ends the server by force, before it has written its own.
  return profiles.filter((file) => existsSync(file));
}
