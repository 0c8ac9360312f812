/** The last step of action.yml. It runs `check` once for both the annotations and the summary, since it may call tools. */
import { appendFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { within } from "../src/core/async.ts";
import { isFolder } from "../src/core/files.ts";
import { splitShellWords } from "../src/core/text.ts";

const MAIN = join(import.meta.dir, "../src/cli/main.ts");
/** A program that a tool has left running may hold stderr open. */
const STDERR_WAIT_MS = 1000;
const KEPT_STDERR_LENGTH = 4000;

const { CHECK_ARGS = "", CHECK_FOLDER = ".", ...env } = process.env;
const summaryFile = env.GITHUB_STEP_SUMMARY as string;

interface Outcome {
  code: number;
  /** The end of what was written there. */
  stderr: string;
}

function toUsageError(message: string): Outcome {
  console.error(`Error: ${message}`);
  return { code: 2, stderr: `Error: ${message}` };
}

async function runCheck(): Promise<Outcome> {
  const { words, quote } = splitShellWords(CHECK_ARGS);
  if (quote) return toUsageError(`The input "args" opens a ${quote} that it does not close.`);
  if (words.at(-1) === "") words.pop();
  const cwd = resolve(env.GITHUB_WORKSPACE ?? "", CHECK_FOLDER);
  if (!isFolder(cwd)) return toUsageError(`The input "working-directory" names ${cwd}, which is no folder.`);
  // Without --no-install, Bun would fetch what a project imports and has not installed.
  const bun = [process.execPath, "--no-install", "--no-env-file"];
  const child = Bun.spawn([...bun, MAIN, "check", "--format", "github", "--summary", summaryFile, ...words], {
    cwd,
    env,
    stdio: ["ignore", "inherit", "pipe"],
  });
  for (const signal of ["SIGINT", "SIGTERM"] as const) process.on(signal, () => child.kill(signal));
  let stderr = "";
  const copied = (async () => {
    for await (const text of child.stderr.pipeThrough(new TextDecoderStream())) {
      process.stderr.write(text);
      stderr = (stderr + text).slice(-KEPT_STDERR_LENGTH);
    }
  })();
  const code = await child.exited;
  await within(copied, STDERR_WAIT_MS);
  return { code, stderr };
}

/** A source that does not load gives no report, and the job's page would show only an exit code. */
function reportFailure({ code, stderr }: Outcome): void {
  const verdict = `Failed with exit code ${code}, before there was a report.`;
  const reason = stderr.slice(Math.max(0, stderr.search(/^Error: /m))).trim();
  console.log(`::error title=toolpane check::${`${verdict}\n${reason}`.replace(/[%\r\n]/g, encodeURIComponent)}`);
  // Indented, it is a block of code whatever a server has put in it.
  appendFileSync(summaryFile, `### toolpane check\n\n**${verdict}**\n\n${reason.replace(/^/gm, "    ")}\n`);
}

const outcome = await runCheck();
if (outcome.code !== 0 && Bun.file(summaryFile).size === 0) reportFailure(outcome);
appendFileSync(env.GITHUB_OUTPUT as string, `exit-code=${outcome.code}\n`);
process.exit(outcome.code);
