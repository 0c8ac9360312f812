import type { ToolDefinition } from "../core/tool.ts";
import type { JsonObject } from "../schema/json.ts";
import { type Client } from "../server/client.ts";
import type { NodeHandler } from "../server/node.ts";
import type { ToolInput } from "../sources/module/types.ts";
import type { ToolpaneOptions } from "./options.ts";
/** The parts of Nest that the service uses. */
interface Application {
    modules: object;
    host: {
        httpAdapter?: {
            getType(): string;
            use(handler: NodeHandler): unknown;
            getInstance(): unknown;
        } | null;
    };
    config: {
        getGlobalGuards(): unknown[];
        getGlobalRequestGuards(): unknown[];
    };
}
/** The application's tools, and their server. Nest starts and stops it, and any provider may inject it. */
export declare class ToolpaneService {
    #private;
    constructor(options: ToolpaneOptions | undefined, app: Application);
    get isRunning(): boolean;
    /** Where it listens, when it has a `port` of its own. */
    get url(): string | undefined;
    /** The definitions of the tools that are exposed. */
    list(): Promise<ToolDefinition[]>;
    /** Adds a tool, which callers see from their next request. */
    register<Args>(tool: ToolInput<Args> & {
        name: string;
    }): void;
    /** Removes a registered, decorated or bound tool, and tells whether there was one. */
    unregister(tool: string): boolean;
    /** As a client's: under the same access rules, approval, limits and records as a call over HTTP. */
    call(...args: Parameters<Client["call"]>): ReturnType<Client["call"]>;
    validate(...args: Parameters<Client["validate"]>): ReturnType<Client["validate"]>;
    stream(...args: Parameters<Client["stream"]>): ReturnType<Client["stream"]>;
    /** The `tools` of a request to OpenAI, whose names have no dots. `names` leads from each back to the tool's own. */
    toOpenaiTools({ strict }?: {
        strict?: boolean | undefined;
    }): Promise<{
        tools: JsonObject[];
        names: Record<string, string>;
    }>;
    start(): Promise<void>;
    /** Lets the calls in flight finish, writes out the records, and ends open streams. */
    stop(): Promise<void>;
    restart(): Promise<void>;
    /** This is after the application's own middleware, which so guards our routes too, and before Nest's 404. */
    onModuleInit(): void;
    onApplicationBootstrap(): Promise<void>;
    onModuleDestroy(): Promise<void>;
}
export {};
