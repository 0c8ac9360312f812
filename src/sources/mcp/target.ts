import { existsSync } from "node:fs";
import { basename } from "node:path";
import type { ToolpaneError } from "../../core/errors.ts";
import { labelOfUrl } from "../../core/secrets.ts";

export interface UrlTarget {
  url: string;
  /** Without it, Streamable HTTP is tried first and then SSE. */
  transport?: "http" | "sse";
  /** The server is a process of ours, which no proxy can reach. */
  isChild?: boolean;
  label?: string;
}

export interface CommandTarget {
  command: string[];
  label?: string;
}

/** The SDK's `Transport`, as far as a server uses it. It is the same in 1.x and 2.x. */
export interface ServerSide {
  start(): Promise<void>;
  send(message: unknown, options?: { relatedRequestId?: unknown }): Promise<void>;
  close(): Promise<void>;
  onmessage?: (message: unknown) => void;
  onclose?: () => void;
}

export interface LinkTarget {
  /** Connects a server in this process to its side of the link. */
  link: (side: ServerSide) => Promise<void>;
  label: string;
}

export interface ProgramTarget extends CommandTarget {
  /** The file that the command runs. */
  file: string;
  /** Where it may serve MCP over HTTP, likeliest first. Asked for only as far as needed. */
  findPaths(): Iterable<string>;
  /** The error for a program that ended before it served. */
  explainExit(exit: ProgramExit): Promise<ToolpaneError>;
}

export interface ProgramExit {
  /** As "exited with code 3". */
  how: string;
  isSuccess: boolean;
  /** What it threw and nothing caught. */
  thrown: unknown;
  /** Its last lines, from stdout and stderr. */
  output: string;
}

export type McpTarget = UrlTarget | CommandTarget | ProgramTarget | LinkTarget;

export function labelOf(target: McpTarget): string {
  if ("link" in target) return target.label;
  if ("url" in target) return target.label ?? labelOfUrl(target.url);
  // A whole command line in one word is a common slip, and its arguments may hold a key.
  const [program = ""] = target.command;
  return target.label ?? basename(existsSync(program) ? program : (program.split(/\s/)[0] as string));
}
