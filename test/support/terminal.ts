import { TOOLPANE } from "./cli.ts";
import { until } from "./wait.ts";

/** Runs a program on a real pseudo-terminal. `raw()` is all that it has written, and `text()` that without escapes. */
export function spawnOnTerminal(command, { cwd = process.env.TEST_SCRATCH, env = {}, cols = 80 } = {}) {
  const decoder = new TextDecoder();
  const closed = Promise.withResolvers();
  let output = "";
  let seen = 0;
  const { NO_COLOR, FORCE_COLOR, COLUMNS, ...inherited } = process.env;
  const child = Bun.spawn(command, {
    cwd,
    env: { ...inherited, TERM: "xterm-256color", ...env },
    terminal: {
      cols,
      rows: 40,
      data(_terminal, bytes) {
        output += decoder.decode(bytes, { stream: true });
      },
      exit: closed.resolve,
    },
  });
  const text = () => Bun.stripANSI(output).replaceAll("\r\n", "\n");
  return {
    child,
    raw: () => output,
    text,
    type: (keys) => child.terminal.write(keys),
    /** Waits for this text, after whatever was last waited for. */
    async waitFor(expected) {
      await until(() => text().includes(expected, seen)).catch(() => {
        throw new Error(`The terminal never showed ${JSON.stringify(expected)}, only:\n${text()}`);
      });
      seen = text().indexOf(expected, seen) + expected.length;
    },
    /** The exit code, once all the output is in. */
    async finished() {
      const [code] = await Promise.all([child.exited, closed.promise]);
      return code;
    },
    async [Symbol.asyncDispose]() {
      child.kill("SIGKILL");
      await child.exited;
      child.terminal.close();
    },
  };
}

export function cliOnTerminal(args, options) {
  return spawnOnTerminal([...TOOLPANE, ...args], options);
}

/** Runs a command that asks nothing. */
export async function runOnTerminal(args, options) {
  await using terminal = cliOnTerminal(args, options);
  const code = await terminal.finished();
  return { code, raw: terminal.raw(), text: terminal.text() };
}
