import { mkdtempSync, readdirSync, rmdirSync, rmSync, unlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { inheritedEnv, readDotenv, type Variables, withoutTwins } from "../../core/env.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { fileFailure, isFolder } from "../../core/files.ts";
import { log } from "../../core/log.ts";
import type { SourceOptions } from "../options.ts";
import { HAS_GROUPS, listenForExit, trackTree } from "../process-tree.ts";
import { CHILD_VARIABLE, NO_ORPHANS_VARIABLE } from "./protocol.ts";

/** What a sandbox inherits: how to find programs, the locale, the certificates to trust, and what Windows cannot do without. */
const SANDBOX_INHERITS =
  /^(PATH|LANG|LANGUAGE|LC_\w+|TZ|TERM|NO_COLOR|NODE_EXTRA_CA_CERTS|SSL_CERT_(FILE|DIR)|SYSTEMROOT|WINDIR|COMSPEC|PATHEXT)$/i;

const HOME_VARIABLES = ["HOME", "USERPROFILE", "TMPDIR", "TEMP", "TMP"];

/** Lets the module's exit handlers run before the process is killed. */
const EXIT_GRACE_MS = 500;

export interface ChildProcess {
  send(message: unknown): void;
  /** How it ended, as "exited with code 3". By then everything that it started is gone, and so is its home. */
  ended: Promise<string>;
  stop(options?: { atOnce: boolean }): Promise<unknown>;
}

function createHome(): string {
  try {
    return mkdtempSync(join(tmpdir(), "toolpane-home-"));
  } catch (cause) {
    const message = `Cannot make the sandbox's home in ${tmpdir()}: ${fileFailure(cause)}. Set ${process.platform === "win32" ? "TEMP" : "TMPDIR"} to a folder that you can write to.`;
    throw new ToolpaneError("source_failed", message, { cause });
  }
}

function removeOneByOne(folder: string): void {
  for (const entry of readdirSync(folder, { withFileTypes: true }))
    (entry.isDirectory() ? removeOneByOne : unlinkSync)(join(folder, entry.name));
  rmdirSync(folder);
}

/** The call has been made, so a folder that stays must not fail it. */
function removeHome(home: string): void {
  try {
    // On Windows, Bun's recursive removal uses a system call that not every version has.
    if (process.platform === "win32") removeOneByOne(home);
    else rmSync(home, { recursive: true, force: true });
  } catch (error) {
    if (isFolder(home)) log("warn", `Cannot remove the sandbox's home ${home}: ${fileFailure(error)}.`);
  }
}

function moduleEnv(added: SourceOptions["env"]): Variables {
  const base = { ...inheritedEnv(), ...added };
  // That one would make the binary act as Bun.
  const { BUN_BE_BUN, ...dotenv } = readDotenv(base);
  return { ...dotenv, ...base };
}

function sandboxEnv(home: string, added: SourceOptions["env"]): Variables {
  const kept = Object.entries(inheritedEnv()).filter(([name]) => SANDBOX_INHERITS.test(name));
  const homes = HOME_VARIABLES.map((name) => [name, home]);
  return { ...Object.fromEntries([...kept, ...homes]), ...added };
}

/** Starts a copy of this program that waits to be told which module to load. */
export function spawnChild({ sandbox, env: added }: SourceOptions, receive: (message: unknown) => void): ChildProcess {
  const home = sandbox ? createHome() : undefined;
  const env = home ? sandboxEnv(home, added) : moduleEnv(added);
  // The binary knows a child by CHILD_VARIABLE. If that is missing, the unknown flag makes it fail and not serve.
  // Bun itself would download and run a missing package where there is no node_modules, even a mistyped one.
  const args = Bun.isStandaloneExecutable
    ? ["--child"]
    : ["--no-install", "--no-env-file", join(import.meta.dir, "main.ts")];
  listenForExit();
  const child = Bun.spawn([process.execPath, ...args], {
    // Bun reads `bunfig.toml` where it starts, so a sandbox moves to the project's folder only afterwards.
    cwd: home,
    env: {
      ...withoutTwins(env),
      [CHILD_VARIABLE]: "1",
      [NO_ORPHANS_VARIABLE]: "1",
    },
    // Its stdout is our stderr, so nothing that it or its own children print can reach our data.
    stdio: ["ignore", 2, 2],
    // In a group of its own, it outlasts a Ctrl+C for the calls in flight, and can be killed with all that it started.
    detached: HAS_GROUPS,
    ipc: receive,
  });

  const tree = trackTree(child, () => home && removeHome(home));
  const ended = child.exited.then(async (code) => {
    await tree.end(0);
    return child.signalCode ? `was ended by ${child.signalCode}` : `exited with code ${code}`;
  });

  return {
    ended,
    send(message) {
      try {
        child.send(message);
      } catch (error) {
        // A child that has just died fails its requests through `ended`, with a better reason.
        if ((error as { code?: string }).code !== "ERR_IPC_CHANNEL_CLOSED") throw error;
      }
    },
    stop({ atOnce } = { atOnce: false }) {
      if (child.exitCode === null && child.signalCode === null) child.disconnect();
      return tree.end(atOnce ? 0 : EXIT_GRACE_MS).then(() => ended);
    },
  };
}
