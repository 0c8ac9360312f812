/** The texts of the files that `init` writes. */
import { stringify } from "yaml";
import { quoteWord } from "../../core/text.ts";
import type { PackageManager } from "../../sources/project/manifest.ts";

export const SNAPSHOT_FILE = "toolpane.snapshot.json";

export const STARTER_TOOLS = `// Each tool here is a form in the explorer, a shell command and an MCP tool.
export default [
  {
    name: "count_words",
    description: "Count the words, lines and characters of a text.",
    inputSchema: {
      type: "object",
      properties: { text: { type: "string", description: "The text to measure." } },
      required: ["text"],
    },
    outputSchema: {
      type: "object",
      properties: { words: { type: "integer" }, lines: { type: "integer" }, characters: { type: "integer" } },
      required: ["words", "lines", "characters"],
    },
    annotations: { readOnlyHint: true },
    // "toolpane check --run" calls each example, and compares the result.
    examples: [{ input: { text: "Hello, world" }, output: { words: 2, lines: 1, characters: 12 } }],
    execute: ({ text }: { text: string }) => ({
      words: text.match(/\\S+/g)?.length ?? 0,
      lines: text === "" ? 0 : text.split("\\n").length,
      characters: [...text].length,
    }),
  },
  {
    name: "current_time",
    description: "Tell the date and time in a time zone.",
    inputSchema: {
      type: "object",
      properties: { zone: { type: "string", description: "A zone such as Europe/Paris.", default: "UTC" } },
    },
    annotations: { readOnlyHint: true },
    examples: [{ input: { zone: "Asia/Tokyo" } }],
    execute: ({ zone = "UTC" }: { zone?: string }) =>
      new Date().toLocaleString("en-GB", { timeZone: zone, dateStyle: "full", timeStyle: "long" }),
  },
];
`;

/** The settings of toolpane.yaml that say what to open. */
export interface SourceSettings {
  source: string | string[];
  server?: string;
  arg?: string[];
  env?: string[];
  cwd?: string;
  endpoint?: string;
}

export function toConfig(settings: SourceSettings): string {
  const given = Object.entries(settings).filter(([, value]) => value !== undefined && value.length > 0);
  return `${stringify(Object.fromEntries(given), { lineWidth: 0 })}
check:
  # After a change that you mean, run: toolpane snapshot -o ${SNAPSHOT_FILE}
  against: ${SNAPSHOT_FILE}
`;
}

const INSTALL: Record<PackageManager, string> = {
  bun: "bun install --frozen-lockfile",
  npm: "npm ci",
  pnpm: "corepack enable && pnpm install --frozen-lockfile",
  yarn: "corepack enable && yarn install",
};

export interface Workflow {
  /** The project's folder, from the root of the repository. Empty for the root itself. */
  folder: string;
  hasManifest: boolean;
  /** By the lockfile. */
  manager: PackageManager | undefined;
  /** Whether the source is a built file. */
  builds: boolean;
  /** Whether toolpane is among the project's dependencies. */
  hasToolpane: boolean;
  /** The words after `toolpane`. */
  check: string[];
}

/** The repository variable that says where to get toolpane, for a project that does not depend on it. */
export const PACKAGE_VARIABLE = "TOOLPANE_PACKAGE";

/** What action.yml does. The workflow cannot use the action itself, whose repository we do not know. */
const REPORT_FLAGS = '--format github --summary "$GITHUB_STEP_SUMMARY"';

export function toWorkflow({ folder, hasManifest, manager, builds, hasToolpane, check }: Workflow): string {
  const getToolpane = {
    name: "Install toolpane",
    env: { PACKAGE: `\${{ vars.${PACKAGE_VARIABLE} }}` },
    run: `bun add --global "\${PACKAGE:?Set the repository variable ${PACKAGE_VARIABLE} to the git or tarball URL of toolpane}"`,
  };
  const steps = [
    { uses: "actions/checkout@v4" },
    { uses: "oven-sh/setup-bun@v2" },
    hasManifest && { run: manager ? INSTALL[manager] : "npm install" },
    builds && { run: `${manager ?? "npm"} run build` },
    !hasToolpane && getToolpane,
    { run: [hasToolpane ? "bunx --no-install toolpane" : "toolpane", ...check.map(quoteWord), REPORT_FLAGS].join(" ") },
  ];
  const defaults = folder === "" ? undefined : { run: { "working-directory": folder } };
  const job = { "runs-on": "ubuntu-latest", defaults, steps: steps.filter(Boolean) };
  return stringify(
    { name: "MCP tools", on: ["push", "pull_request"], permissions: { contents: "read" }, jobs: { check: job } },
    { lineWidth: 0 },
  );
}
