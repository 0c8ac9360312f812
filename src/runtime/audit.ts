/** The audit log's lines. One is built for every call, so they are put together by hand. */
import { readFileSync } from "node:fs";
import { userInfo } from "node:os";
import type { CallRecord } from "../core/call-types.ts";
import { type JsonObject, stringifyJson } from "../schema/json.ts";
import { marksSecrets, redact } from "../schema/redact.ts";
import { truncateCopy } from "./bounds.ts";
import { callerId, describeSubject, identityType, roundMs } from "./outcome.ts";
import type { RequestRecord } from "./requests/types.ts";

const FORMAT_VERSION = 1;

/** Bun takes the name from `USER`, which containers and services seldom set. */
function accountName(): string {
  const { username, uid } = userInfo();
  if (username !== "unknown") return username;
  try {
    return (
      new RegExp(`^([^:\\n]+):[^:\\n]*:${uid}:`, "m").exec(readFileSync("/etc/passwd", "utf8"))?.[1] ?? String(uid)
    );
  } catch {
    return String(uid);
  }
}

let second = Number.NaN;
let secondText = "";

function toTimestamp(ms: number): string {
  const part = ms % 1000;
  if (ms - part !== second) [second, secondText] = [ms - part, new Date(ms).toISOString().slice(0, -4)];
  return `${secondText}${part < 10 ? "00" : part < 100 ? "0" : ""}${part}Z`;
}

/** Secrets stay out even of the hash: someone who reads the log and may call the tool could else try guesses. */
function hashInput({ tool, args, marked }: Pick<CallRecord, "args"> & Partial<CallRecord>, prefix: string): string {
  try {
    const input = tool && (marked?.size || marksSecrets(tool.inputSchema)) ? redact(tool.inputSchema, args, "") : args;
    return `"${Bun.SHA256.hash(prefix + stringifyJson(input), "hex")}"`;
  } catch {
    // Arguments that JSON cannot hold must not keep their call out of the log.
    return "null";
  }
}

/** `controlOf` says what a call of a control tool changed, and why. */
export function createAudit(
  append: (line: string) => void,
  controlOf?: (record: CallRecord) => JsonObject | undefined,
): (record: CallRecord | RequestRecord) => void {
  // The salt is never stored. Equal inputs can be told within one process's lines, and none can be guessed.
  let salt: string | undefined;
  let account: string | undefined;
  /** `about` and `last` are members that only some lines have, each with its comma. */
  const write = (record: CallRecord | RequestRecord, name: string, about: string, last = ""): void => {
    const { identity, surface, status, traceId } = record;
    salt ??= crypto.getRandomValues(new Uint8Array(16)).toHex();
    account ??= `${JSON.stringify(accountName())},"user_type":"os"`;
    const user = identity
      ? `${JSON.stringify(callerId(identity))},"user_type":${JSON.stringify(truncateCopy(String(identityType(identity))))}`
      : account;
    const tool = JSON.stringify(truncateCopy(name));
    append(
      `{"version":${FORMAT_VERSION},"time":"${toTimestamp(record.startedAt)}","user":${user},"surface":"${surface}","tool":${tool}${about},"status":"${status}","duration_ms":${roundMs(record.durationMs)},"trace_id":"${traceId}","input_hash":${hashInput(record, salt + tool)}${last}}\n`,
    );
  };
  return (record) => {
    if ("method" in record) {
      const { method, subject } = record;
      const about = `,"method":"${method}","${subject.kind}":${JSON.stringify(describeSubject(subject))}`;
      // Readers count on every line's `tool`, and must not take a prompt for the tool of the same name.
      return write(record, `@${method}`, about);
    }
    const { name, chain } = record;
    const calledBy = chain.length > 0 ? `,"called_by":${JSON.stringify(chain.at(-1))}` : "";
    const control = controlOf?.(record);
    const approval = record.approval ? `,"approval":${stringifyJson(record.approval)}` : "";
    write(record, name, calledBy + approval, control && `,"control":${stringifyJson(control)}`);
  };
}
