/** What a module's process and its parent ask of each other. */
import type { logSettings } from "../../core/log.ts";
import type {
  Deviation,
  ExtraMethod,
  Notice,
  Output,
  Previewed,
  SourceFault,
  SourceInfo,
  WireEntry,
} from "../../core/source.ts";
import type {
  Call,
  CallEvent,
  Caller,
  CallToolResult,
  Identity,
  InputReply,
  InputRequest,
  McpExtras,
  SamplingReply,
  SamplingRequest,
  Trace,
} from "../../core/tool.ts";
import type { JsonObject } from "../../schema/json.ts";
import type { ValidationIssue } from "../../schema/types.ts";
import type { SentError } from "./channel.ts";

/** Set for the child, which removes it so that a `toolpane` that a tool starts is not taken for one. */
export const CHILD_VARIABLE = "TOOLPANE_CHILD";

/** Has Bun end the child with its parent, even a killed one, and end whatever the child started. */
export const NO_ORPHANS_VARIABLE = "BUN_FEATURE_FLAG_NO_ORPHANS";

export interface SentRequest {
  url: string;
  method: string;
  headers: [string, string][];
}

export interface SentResponse {
  status: number;
  headers: [string, string][];
  /** Absent for the body that the parent has. */
  body?: Uint8Array<ArrayBuffer>;
}

export type SentCaller = Pick<Caller, "identity" | "wantsWire" | "mcp">;

export interface SentContext {
  traceId: string;
  trace: Trace;
  traceparent: string;
  chain: readonly string[];
  identity: Identity | undefined;
  request: SentRequest | undefined;
  wantsWire: boolean;
  wantsThrowSite: boolean | undefined;
  showsResult: boolean;
  mcp: McpExtras | undefined;
}

export interface SentTool {
  definition: unknown;
  file: string | undefined;
  parses: boolean;
}

export interface SentListing {
  version: string;
  tools: SentTool[];
  faults: readonly SourceFault[] | undefined;
  isFixed: boolean;
  info: SourceInfo;
}

export interface Loaded {
  /** The user's files that the module is made of, as far as that is known after a failure. */
  files: string[];
  error?: SentError;
  authHook: boolean;
  middleware: boolean;
}

/** Work that runs the module's code. It can be cancelled, and can ask things of the parent, by its `task`. */
export interface Task {
  task: number;
  /** The task that is waiting for this one, whose `AsyncLocalStorage` values it is to see. */
  within: number | undefined;
}

export interface Tasks {
  /** Gives nothing when the list is still that of `version`. */
  list(params: { version: string | undefined } & Task): Promise<SentListing | undefined>;
  /** `issues` are the JSON Schema's. The parsed value need not be JSON, so it waits in the child for its call. */
  parse(
    params: { name: string; args: JsonObject; issues: readonly ValidationIssue[] } & Task,
  ): Promise<readonly ValidationIssue[]>;
  preview(
    params: { name: string; args: JsonObject; issues: readonly ValidationIssue[]; context: SentContext } & Task,
  ): Promise<Previewed>;
  call(
    params: { name: string; args: JsonObject; parsedBy: number | undefined; context: SentContext } & Task,
  ): Promise<CallToolResult>;
  middleware(params: { call: Omit<Call, "context">; context: SentContext } & Task): Promise<CallToolResult>;
  authorize(params: { request: SentRequest } & Task): Promise<SentResponse | undefined>;
  request(
    params: { method: ExtraMethod; params: JsonObject; caller: SentCaller | undefined } & Task,
  ): Promise<JsonObject>;
  /** Every process of a sandbox is given it, under one `id`. */
  subscribe(params: { id: number; uri: string } & Task): Promise<void>;
}

export type Answer<Name extends keyof Tasks> = Awaited<ReturnType<Tasks[Name]>>;

export interface ChildMethods extends Tasks {
  load(params: {
    path: string;
    label: string;
    cwd: string;
    limitMs: number;
    log: typeof logSettings;
    sandbox: boolean;
    watch: boolean;
    capabilities: JsonObject | undefined;
    roots: readonly string[] | undefined;
    wantsWire: boolean;
    wantsPrints: boolean;
  }): Promise<Loaded>;
  cancel(params: { task: number; reason: SentError }): void;
  unsubscribe(params: { id: number }): void;
  ping(params: undefined): void;
}

/** What the parent does for one task. */
export interface Callbacks {
  emit(params: { event: CallEvent }): void;
  call(params: { name: string; args: JsonObject | undefined }): Promise<CallToolResult>;
  elicit(params: { request: InputRequest; wait: number }): Promise<InputReply>;
  sample(params: { request: SamplingRequest; wait: number }): Promise<SamplingReply | undefined>;
  /** Pauses the call's timeout. */
  pause(params: { wait: number }): Promise<void>;
  /** Withdraws a question, or ends a pause. */
  endWait(params: { wait: number }): void;
  /** A middleware's `next`. */
  proceed(params: { args: JsonObject | undefined }): Promise<CallToolResult>;
  /** An auth hook's `next`. */
  admit(params: { identity: Identity | undefined }): Promise<SentResponse>;
  readBody(params: { of: "request" | "response" }): Promise<Uint8Array>;
}

/** What a child tells of outside any task. */
export interface ChildEvents {
  changed(params: { lost: SourceFault | undefined }): void;
  notice(params: Notice): void;
  wire(params: WireEntry): void;
  output(params: Output): void;
  deviation(params: Deviation): void;
}

export type ParentMethods = {
  [Name in keyof Callbacks]: (params: Parameters<Callbacks[Name]>[0] & { task: number }) => ReturnType<Callbacks[Name]>;
} & ChildEvents;
