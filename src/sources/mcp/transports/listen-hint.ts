/** A command after `--` may be an HTTP server, which never answers on stdio. Its open ports give it away. */
import { readdirSync, readFileSync, readlinkSync } from "node:fs";
import { log } from "../../../core/log.ts";
import type { StdioTransport } from "./stdio.ts";
import type { Transport } from "./types.ts";

/** Between two looks at a server that has not answered yet. */
const LOOK_MS = 2_000;

/** The state of a listening socket in /proc/net/tcp. */
const LISTEN = "0A";

/** Processes end while they are being read. */
function orElse<T>(read: () => T, fallback: T): T {
  try {
    return read();
  } catch {
    return fallback;
  }
}

function portsFromProc(group: number): number[] {
  const read = (path: string): string => orElse(() => readFileSync(path, "utf8"), "");
  const groupOf = (pid: string): number =>
    Number(
      read(`/proc/${pid}/stat`)
        .replace(/^.*\) /s, "")
        .split(" ")[2],
    );
  const members = readdirSync("/proc").filter((name) => /^\d+$/.test(name) && groupOf(name) === group);
  const files = members.flatMap((pid) =>
    orElse(() => readdirSync(`/proc/${pid}/fd`), []).map((fd) =>
      orElse(() => readlinkSync(`/proc/${pid}/fd/${fd}`), ""),
    ),
  );
  const rows = `${read("/proc/net/tcp")}${read("/proc/net/tcp6")}`.split("\n").map((row) => row.trim().split(/\s+/));
  return rows
    .filter((row) => row[3] === LISTEN && files.includes(`socket:[${row[9]}]`))
    .map((row) => Number.parseInt(row[1]?.split(":")[1] ?? "", 16));
}

function portsFromCommand(command: string[], row: RegExp): number[] {
  return [...Bun.spawnSync(command).stdout.toString().matchAll(row)].map(([, port]) => Number(port));
}

/** The TCP ports on which a process group listens. Windows has no groups, so there only the process itself counts. */
function findPorts(group: number): number[] {
  if (process.platform === "linux") return portsFromProc(group);
  return process.platform === "win32"
    ? portsFromCommand(["netstat", "-ano"], new RegExp(`TCP +\\S+:(\\d+) +\\S+:0 +\\S+ +${group}\\b`, "g"))
    : portsFromCommand(["lsof", "-a", "-g", String(group), "-iTCP", "-sTCP:LISTEN", "-nP", "-Fn"], /^n.*:(\d+)$/gm);
}

function describePorts(group: number): string | undefined {
  const [port] = orElse(() => findPorts(group), []).sort((a, b) => a - b);
  if (port === undefined) return undefined;
  return `It listens on port ${port}, so it may be an HTTP server. If so, start it yourself and give its URL, as in: toolpane http://localhost:${port}/mcp`;
}

/** Until the server has answered the handshake, a port that it listens on is told of, in a warning and in the timeout. */
export function withListenHint(transport: StdioTransport, label: string): Transport {
  const { pid } = transport.process.child;
  let hasAnswered = false;
  const timer = setInterval(() => {
    const hint = describePorts(pid);
    if (!hint) return;
    clearInterval(timer);
    log("warn", `${label} has not answered on stdio yet. ${hint}`);
  }, LOOK_MS).unref();
  return {
    ...transport,
    onHandshake() {
      transport.onHandshake();
      hasAnswered = true;
      clearInterval(timer);
    },
    explainSilence(id) {
      const hint = hasAnswered ? undefined : describePorts(pid);
      return `${transport.explainSilence?.(id) ?? ""}${hint ? `\n${hint}` : ""}`;
    },
    close() {
      clearInterval(timer);
      return transport.close();
    },
  };
}
