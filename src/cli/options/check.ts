import { callPathOptions } from "./calls.ts";
import { sourceOptions } from "./source.ts";
import { policyOptions } from "./team.ts";
import type { Options } from "./types.ts";

export const checkOptions = {
  against: { type: "string", value: "SNAPSHOT", path: true, help: "Also fail on changes that break this snapshot" },
  strict: { type: "boolean", help: "Fail on warnings and unknown changes too" },
  ...sourceOptions,
  ...callPathOptions,
  ...policyOptions,
} as const satisfies Options;

export const snapshotOptions = {
  output: { type: "string", short: "o", value: "FILE", path: true, help: "Write to this file, not stdout" },
  ...sourceOptions,
} as const satisfies Options;

export const diffOptions = {
  strict: { type: "boolean", help: "Fail on unknown changes too" },
  ...sourceOptions,
} as const satisfies Options;
