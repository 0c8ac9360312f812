/** The JSON of the HTTP API, as the server writes it and the page reads it. */
import type { JsonObject } from "../schema/json.ts";
import type { ValidationIssue } from "../schema/types.ts";
import type { ErrorCode } from "./errors.ts";
import type { Revision, ServerInfo, SourceFault, SourceInfo, ThrowSite } from "./source.ts";
import type { CallEvent, DefinitionProblem, InputRequest, SamplingRequest, ToolAnnotations } from "./tool.ts";
import type { ToolError } from "./tool-error.ts";
/** `GET /meta`. It answers even when the source is down, with the cause among `faults`. */
export interface Meta {
    title: string;
    allow_execute: boolean;
    auth_required: boolean;
    project_name?: string;
    project_url?: string;
    source: SourceInfo;
    /** What the page calls the server, and says of it. `title` is absent where the source has no name. */
    about: Pick<ServerInfo, "title" | "description" | "instructions">;
    /** The source is a saved list, of which nothing can run. */
    saved?: boolean;
    faults: readonly SourceFault[];
    revision?: Revision;
    /** Whether `GET /events` is worth opening. It sends `change`, with `{lost?: SourceFault}`, `resources` and `prompts`. */
    live: boolean;
    /** Whether `GET /activity` exists. */
    activity: boolean;
}
/** An entry of `GET /tools`. */
export interface ToolSummary {
    name: string;
    description: string;
    annotations?: ToolAnnotations;
    title?: string;
    tags?: string[];
    /** In MCP Apps, hosts keep it from the model and offer it only to a view. */
    app_only?: true;
    /** Only for a malformed definition. */
    problems?: readonly DefinitionProblem[];
}
/** `POST /tools/{name}/validate`. */
export type Validation = {
    valid: true;
} | {
    valid: false;
    errors: readonly ValidationIssue[];
};
/** The same with `?preflight=true`, and what `call --dry-run` prints. Middleware and limits are not tried. */
export interface Preflight {
    valid: boolean;
    errors?: readonly ValidationIssue[];
    access: "allowed" | "denied";
    /** `needed`: someone would be asked. The last three are of an approval that was left pending. */
    approval: "not_needed" | "needed" | "pending" | "given" | "declined";
    /** The first thing that would stop the call, short of an approval that is still open. */
    refusal?: {
        code: ErrorCode;
        message: string;
    };
    /** What the tool would get, masked. */
    arguments?: unknown;
    /** What an MCP server would get, masked. Its id and progress token are chosen as it is sent. */
    request?: {
        method: string;
        params: JsonObject;
    };
}
/** An entry of `GET /tools/{name}/findings`, and of the report of `check`. */
export interface Finding {
    /** Empty for a finding about the whole source. */
    tool: string;
    rule: string;
    severity: "error" | "warning" | "info";
    /** A JSON Pointer into the tool's definition. */
    path: string;
    message: string;
    fix: string;
    file?: string;
    line?: number;
}
/** A change to a tool, as `diff` reports it. */
export interface ContractChange {
    verdict: "breaking" | "compatible" | "unknown";
    path: string;
    message: string;
    witness?: unknown;
}
/** `GET /changes?since=N&tool=NAME`: from the tools after save number `since` to those of now. */
export interface SaveChanges {
    /** Later than was asked for, when that save is forgotten. */
    since: number;
    saves: number;
    /** Those that were added, changed or removed. */
    tools: string[];
    /** Of the tool that was named, the worst first. */
    changes: ContractChange[];
}
/** `GET /findings`: how many each tool has, if any, and those about the server itself. */
export interface FindingsSummary {
    tools: ({
        name: string;
    } & Record<Finding["severity"], number>)[];
    server: Finding[];
}
/** What a call or a task asks its caller. */
export type Question = {
    type: "elicit";
    id: string;
    request: InputRequest;
} | {
    type: "sample";
    id: string;
    request: SamplingRequest;
} | {
    type: "approval";
    id: string;
    tool: string;
    args: JsonObject;
};
export type TaskStatus = "working" | "input_required" | "completed" | "failed" | "cancelled";
/** What a plain call would have been answered. `code` is its `Toolpane-Error` header. */
export interface CallAnswer {
    status: number;
    code?: string;
    body: JsonObject;
    /** Only in a call's stream, and only for a caller on the same machine. */
    thrown?: ThrowSite;
}
/** `GET /tasks/{id}`. An entry of `GET /tasks` has no `questions` and no `result`. */
export interface TaskState {
    id: string;
    tool: string;
    status: TaskStatus;
    status_message?: string;
    progress?: number;
    total?: number;
    created_at: string;
    updated_at: string;
    expires_at: string;
    poll_interval_ms: number;
    questions?: readonly Question[];
    /** Once it has ended. */
    result?: CallAnswer;
}
/**
 * An event of `POST /tools/{name}/call` with `Accept: text/event-stream`; `type` is also the event's name. A call that
 * is refused before the first event gets its plain JSON answer. `POST /replies/{id}` answers a question.
 * The last event is `result`.
 */
export type StreamEvent = {
    type: "start";
    traceId: string;
} | CallEvent | Question
/** The question is taken back, and can no longer be answered. */
 | {
    type: "withdrawn";
    id: string;
} | ({
    type: "result";
} & CallAnswer);
/** Whose traffic a caller sees. `none` is for one who cannot be told from the others. */
export type TrafficScope = "all" | "own" | "none";
/** An event of `GET /traffic`. A `line` is one of `--wire`, and `answers` is the `seq` of its request. */
export type TrafficEvent = {
    type: "open";
    scope: TrafficScope;
    roots?: readonly string[];
} | {
    type: "line";
    seq: number;
    line: JsonObject;
    answers?: number;
    duration_ms?: number;
};
/** The `verdict` of `POST /skills/read`. A dynamic skill has no digests. */
export interface SkillVerdict {
    state: "verified" | "mismatch" | "dynamic";
    reason?: string;
}
export interface ToolActivity {
    name: string;
    calls: number;
    errors: number;
    error_rate: number;
    p50_ms: number;
    p99_ms: number;
    /** The last 24 hours, oldest first, with zeros for quiet ones. */
    hourly: {
        hour: string;
        calls: number;
        errors: number;
    }[];
    /** Newest first. */
    recent_errors: (ToolError & {
        code: string;
        message: string;
        count: number;
        last_occurred: string;
    })[];
}
/** `GET /activity`: the tools that were called in the last 24 hours, busiest first. */
export interface Activity {
    tools: ToolActivity[];
}
