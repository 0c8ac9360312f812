/** A typed program on the released library, with every export and option. library.test.ts compiles it and runs it. */
import {
  type AccessRules,
  type ApprovalHandler,
  type AuthHook,
  buildRoutes,
  type Call,
  type CallToolResult,
  type ContentBlock,
  createHandler,
  createJwtHook,
  createMount,
  defineTool,
  type ExplorerOptions,
  type ExplorerRoute,
  type FetchHandler,
  fromNest,
  type HandleCall,
  type Identity,
  type JwtOptions,
  type Middleware,
  type RuntimeEvent,
  type ToolAnnotations,
  type ToolContext,
  type ToolExample,
  type ToolInput,
  type ToolsInput,
  tool,
  toolset,
} from "toolpane";
import * as z from "zod";

const annotations: ToolAnnotations = { requiresApproval: true };
const examples: ToolExample[] = [{ input: { text: "a" } }];

@toolset({ namespace: "app", tags: ["public"], annotations })
export class Service {
  @tool({ description: "Names its caller." })
  whoAmI(_args: unknown, { identity, traceId, signal }: ToolContext) {
    return { identity, traceId, aborted: signal.aborted };
  }
}

const shout = defineTool({
  name: "app.shout",
  tags: ["public"],
  examples,
  inputSchema: z.object({ text: z.string() }),
  execute: ({ text }) => text.toUpperCase(),
});

const handleCall: HandleCall = (name, args, request) => {
  const block: ContentBlock = { type: "text", text: `${name} ${args.n} ${request?.method}` };
  return [[block], true, "trace-1"];
};

const acl: AccessRules = {
  default_effect: "allow",
  rules: [{ callers: ["*"], targets: ["app.denied"], effect: "deny" }],
};
const approve: ApprovalHandler = ({ context }: Call) => context.identity?.type === "robot";
const signResult: Middleware = async ({ tool, args }, next) => {
  const result: CallToolResult = await next(args);
  return { ...result, _meta: { ...result._meta, servedBy: tool.name } };
};

export function acceptToken(token: string, identity: Identity): AuthHook {
  return (request, next) => request.headers.get("authorization") === `Bearer ${token}` && next(identity);
}

export function acceptJwts({ secret, publicKey, jwks, algorithms }: JwtOptions): AuthHook {
  const claims: JwtOptions = { issuer: "us", audience: "tools", rolesClaim: "groups", typeClaim: "kind" };
  return createJwtHook({ secret, publicKey, jwks, algorithms, ...claims });
}

export function createApp(nest: object, authHook: AuthHook, folder: string, url: string, heard: RuntimeEvent[]) {
  const plain: ToolInput[] = ["app.handled", "app.denied", "other"].map((name) => ({ name, tags: ["public"] }));
  const tools: ToolsInput = () => [...fromNest(nest), shout, ...plain, { name: "app.untagged" }];
  const handler: FetchHandler = createHandler({
    tools,
    handleCall,
    allowExecute: true,
    authHook,
    title: "Our tools",
    prefix: "/api",
    projectName: "Notebook",
    projectUrl: "https://example.com/notebook",
    allowHosts: [],
    expose: { tags: ["public"], prefix: "app." },
    largeInput: true,
    timeoutMs: 30_000,
    maxTimeMs: 60_000,
    acl,
    approve,
    middleware: [signResult],
    rateLimit: { calls: 4, windowMs: 3_600_000 },
    circuitBreaker: { failures: 1, cooldownMs: 3_600_000 },
    systemTools: true,
    activity: true,
    metrics: true,
    auditFile: `${folder}/audit.jsonl`,
    events: {
      listeners: [(event) => heard.push(event)],
      file: `${folder}/events.jsonl`,
      webhook: { url, headers: { "X-Team": "notes" } },
      errorRate: 0.5,
      latencyP99Ms: 60_000,
    },
  });
  return handler;
}

export const listRoutes = (options: ExplorerOptions): ExplorerRoute[] => buildRoutes(options);
export const mountTwice = (options: ExplorerOptions) => [createMount(options), createMount("/own", options)];
