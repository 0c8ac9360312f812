/**
 * Tab must not run code that nobody asked for. A source that a folder chooses, through `toolpane.yaml` or by being
 * `./tools.ts` or a project, is loaded for completion only once its user has run toolpane on it there. So is a command after `--`,
 * which may be half typed. An empty file in the state folder records each such use.
 */
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../core/errors.ts";
import { createFolderFor, stateFolder } from "../../core/files.ts";
import { log } from "../../core/log.ts";
import { findDefaultSource } from "../../sources/default.ts";
import type { SourceInvocation } from "../session/source.ts";

/** The state file of this source in this folder. Its name is a hash of every setting that decides which code runs. */
export function stateFileFor({ source, settings }: SourceInvocation, extension: string): string {
  const { server, env, cwd, sandbox, arg } = settings;
  const identity = JSON.stringify([process.cwd(), source ?? findDefaultSource(), server, env, cwd, sandbox, ...arg]);
  return join(stateFolder(), "completion", "v1", `${Bun.SHA256.hash(identity, "hex")}.${extension}`);
}

export function wasUsed(invocation: SourceInvocation): boolean {
  return existsSync(stateFileFor(invocation, "used"));
}

export function recordUse(invocation: SourceInvocation): void {
  const file = stateFileFor(invocation, "used");
  try {
    const hasSource = (invocation.source ?? findDefaultSource()) !== undefined || existsSync("package.json");
    if (existsSync(file) || !hasSource) return;
    createFolderFor(file, 0o700);
    writeFileSync(file, "");
  } catch (error) {
    log("debug", `Tab will not complete this source's tools: ${messageOf(error)}`);
  }
}
