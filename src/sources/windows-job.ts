/** Windows has no process groups. A job holds a process and all that it starts, even after their parent has gone. */
import { loadLibc } from "../core/libc.ts";

const FUNCTIONS = {
  CreateJobObjectW: { args: ["ptr", "ptr"], returns: "u64" },
  SetInformationJobObject: { args: ["u64", "i32", "ptr", "u32"], returns: "i32" },
  QueryInformationJobObject: { args: ["u64", "i32", "ptr", "u32", "ptr"], returns: "i32" },
  AssignProcessToJobObject: { args: ["u64", "u64"], returns: "i32" },
  TerminateJobObject: { args: ["u64", "u32"], returns: "i32" },
  OpenProcess: { args: ["u32", "i32", "u32"], returns: "u64" },
  CloseHandle: { args: ["u64"], returns: "i32" },
} as const;

/** JOBOBJECT_EXTENDED_LIMIT_INFORMATION and JOBOBJECT_BASIC_ACCOUNTING_INFORMATION, measured in 32-bit words. */
const LIMITS = { kind: 9, words: 36, flagsAt: 4 };
const ACCOUNTING = { kind: 1, words: 12, activeProcessesAt: 10 };

const KILL_ON_JOB_CLOSE = 0x2000;
const PROCESS_SET_QUOTA_AND_TERMINATE = 0x101;

export interface Job {
  hasProcesses(): boolean;
  kill(): void;
  /** Kills what is left. The system does this for us when we end, however we end. */
  close(): void;
}

let kernel: ReturnType<typeof loadLibc<typeof FUNCTIONS>>;

/** Call it before the spawn too: what a child starts before it is in its job stays outside. */
export function loadJobFunctions(): typeof kernel {
  if (process.platform === "win32") kernel ??= loadLibc(FUNCTIONS, "kernel32.dll");
  return kernel;
}

/** Nothing on other systems, or when Windows refuses. */
export function createJobFor(pid: number): Job | undefined {
  const system = loadJobFunctions();
  let job = system?.CreateJobObjectW(null, null);
  if (!system || !job) return undefined;
  const limits = new Uint32Array(LIMITS.words);
  limits[LIMITS.flagsAt] = KILL_ON_JOB_CLOSE;
  const child = system.OpenProcess(PROCESS_SET_QUOTA_AND_TERMINATE, 0, pid);
  const isAssigned =
    child &&
    system.SetInformationJobObject(job, LIMITS.kind, limits, limits.byteLength) &&
    system.AssignProcessToJobObject(job, child);
  if (child) system.CloseHandle(child);
  if (!isAssigned) return void system.CloseHandle(job);
  return {
    hasProcesses() {
      const counts = new Uint32Array(ACCOUNTING.words);
      if (job) system.QueryInformationJobObject(job, ACCOUNTING.kind, counts, counts.byteLength, null);
      return counts[ACCOUNTING.activeProcessesAt] !== 0;
    },
    kill: () => void (job && system.TerminateJobObject(job, 1)),
    close() {
      if (job) system.CloseHandle(job);
      // The number may soon be another handle's.
      job = undefined;
    },
  };
}
