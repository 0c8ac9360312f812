/**
 * `bun run test [--from-source] [what bun test takes]`: the test files side by side, each in a global of its own.
 *
 * Most of their time goes to starting the command and to the browser. So they get the binary, which starts in a fifth of
 * the time that the source does, and the headless shell, which does half the work of a whole Chrome.
 * `--from-source` runs only the files that start the command, and has them start it as `bunx` does.
 */
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { $ } from "bun";
import { ROOT } from "./support/project.ts";

/** More than there are cores, as many tests wait for a process or a timer. A later `--parallel` overrides it. */
const WORKERS = Math.min(availableParallelism() * 2, 12);

const given = process.argv.slice(2);
const isFromSource = given.includes("--from-source");

/** Whether a file imports support/cli.ts, itself or through a helper. page.ts does so only for its `serveCli`. */
function startsCommand(file) {
  if (file === join(ROOT, "test/support/page.ts") || !file.startsWith(join(ROOT, "test"))) return false;
  const text = readFileSync(file, "utf8");
  if (/\bserveCli\b|\/cli\.ts"/.test(text)) return true;
  const imports = /\.tsx?$/.test(file) ? new Bun.Transpiler({ loader: file.split(".").at(-1) }).scanImports(text) : [];
  return imports.some(({ path }) => path.startsWith(".") && startsCommand(join(dirname(file), path)));
}

function findTestsOfCommand() {
  const files = new Bun.Glob("**/*.test.{ts,tsx}").scanSync({ cwd: join(ROOT, "test"), absolute: true });
  return [...files].filter((file) => !file.includes("node_modules", ROOT.length) && startsCommand(file));
}

async function buildBinary() {
  console.error("Building the binary for the tests of the command...");
  return (await $`${process.execPath} build.ts --outfile ${join(scratch, "bin/toolpane")}`.cwd(ROOT).text()).trim();
}

/** Nothing where it does not start: support/browser.ts then looks for an installed Chrome. */
async function unpackHeadlessShell() {
  if (process.platform !== "linux") return "";
  const path = await (await import("@sparticuz/chromium")).default.executablePath();
  return (await $`${path} --version`.nothrow().quiet()).exitCode === 0 ? path : "";
}

// Whatever a test, the browser or a child leaves in the temporary folder goes with this one.
const scratch = mkdtempSync(join(tmpdir(), "toolpane-"));
process.env.TMPDIR = scratch;
process.on("exit", () => rmSync(scratch, { recursive: true, force: true, maxRetries: 3 }));

let tests;
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => (tests ? tests.kill(signal) : process.exit(1)));

const [TEST_BINARY, CHROME_PATH] = await Promise.all([
  isFromSource ? "" : process.env.TEST_BINARY || buildBinary(),
  process.env.CHROME_PATH || unpackHeadlessShell(),
]);
const words = given.flatMap((word) => (word === "--from-source" ? findTestsOfCommand() : word));
tests = Bun.spawn([process.execPath, "test", `--parallel=${WORKERS}`, ...words], {
  cwd: ROOT,
  env: { ...process.env, TEST_BINARY, CHROME_PATH, TEST_RUN: scratch },
  stdio: ["ignore", "inherit", "inherit"],
});
process.exitCode = await tests.exited;
