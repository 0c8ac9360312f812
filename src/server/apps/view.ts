/** Reading a tool's view, deciding which tools a view may call, and the frame that it runs in. */
import type { AppView } from "../../core/apps.ts";
import { APP_MIME_TYPE } from "../../core/capabilities.ts";
import { findTool } from "../../core/catalog.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { decodeText } from "../../core/files.ts";
import { excerptOf } from "../../core/secrets.ts";
import type { Identity, ToolDefinition } from "../../core/tool.ts";
import { VERSION } from "../../core/version.ts";
import { isVisibleToApp, viewOf } from "../../core/visibility.ts";
import { isSystemTool } from "../../runtime/system/index.ts";
import { isObject, type JsonObject, objectOr, stringOr, tryJson } from "../../schema/json.ts";
import { readCallOptions } from "../call-options.ts";
import { queryOf, readJson } from "../request.ts";
import type { Incoming, Site } from "../types.ts";
import asset from "./frame.html" with { type: "text" };
import { createDomainJudge, readDomains, readPermissions, toContentPolicy } from "./policy.ts";

/** Bun's types take every HTML import for a bundle, whatever its `type`. */
const FRAME = asset as unknown as string;

/** No `allow-same-origin`, also for someone who opens the frame's URL. Forms only fire their events. */
const FRAME_POLICY = "sandbox allow-scripts allow-forms; frame-ancestors 'self'";

const PROTOCOL_VERSION = "2026-01-26";

/** More would bury the view, and the first ones show the mistake. */
const MAX_REFUSALS_SHOWN = 20;

function entriesIn(list: unknown): JsonObject[] {
  return Array.isArray(list) ? list.filter(isObject) : [];
}

async function readTool(site: Site, { request }: Incoming): Promise<[tool: ToolDefinition, body: JsonObject]> {
  const body = objectOr(await readJson(request, site));
  if (typeof body.name !== "string") throw new ToolpaneError("usage", 'The body needs the "name" of a tool.');
  return [findTool(await site.runtime.catalog.load(), body.name).definition, body];
}

/** The definition of a tool that a view may call. The `system.*` tools are ours, and a view has only its own server. */
export async function readCallable(site: Site, incoming: Incoming): Promise<ToolDefinition> {
  const [tool] = await readTool(site, incoming);
  const reason = isSystemTool(tool) ? "it is toolpane's own" : !isVisibleToApp(tool) && 'its visibility lacks "app"';
  if (reason) throw new ToolpaneError("access_denied", `A view may not call ${excerptOf(tool.name)}: ${reason}.`);
  return tool;
}

function htmlOf({ mimeType, text, blob }: JsonObject, name: string): string {
  if (stringOr(mimeType)?.split(";")[0]?.trim().toLowerCase() !== "text/html")
    throw new ToolpaneError("source_failed", `${name} is not HTML. Serve it as ${APP_MIME_TYPE}.`);
  return stringOr(text) ?? decodeText(Buffer.from(String(blob), "base64"), name, "source_failed");
}

export async function readView(site: Site, incoming: Incoming, identity: Identity | undefined): Promise<AppView> {
  const [tool, body] = await readTool(site, incoming);
  const uri = viewOf(tool);
  if (!uri?.startsWith("ui://"))
    throw new ToolpaneError("not_found", `${excerptOf(tool.name)} names no ui:// view in _meta.ui.resourceUri.`);
  const name = `The view ${excerptOf(uri)}`;
  const options = { ...readCallOptions(incoming.request, identity, "plain"), signal: incoming.request.signal };
  const { contents } = await site.runtime.request("resources/read", { uri }, options);
  const filled = entriesIn(contents).filter(({ text, blob }) => typeof (text ?? blob) === "string");
  const content = filled.find((each) => each.uri === uri) ?? filled[0];
  if (!content) throw new ToolpaneError("source_failed", `${name} has no content. Give it a "text" or a "blob".`);
  const html = htmlOf(content, name);

  // Some servers declare only where they list the view, and a server need not list it at all.
  const findListed = async (): Promise<JsonObject | undefined> => {
    const list = await site.runtime.request("resources/list", {}, options).catch(() => undefined);
    return entriesIn(list?.resources).find((each) => each.uri === uri);
  };
  const declared = objectOr(objectOr(content._meta).ui ?? objectOr((await findListed())?._meta).ui);
  const origin = stringOr(body.origin) ?? "";
  const { domains, refused } = readDomains(declared.csp, createDomainJudge(site, incoming, origin));
  const { permissions, allow, refused: withheld } = readPermissions(declared.permissions);
  const shown = { text: {}, image: {}, audio: {}, resource: {}, resourceLink: {} };
  return {
    uri,
    html,
    frame: `/apps/frame?${new URLSearchParams({ origin, csp: JSON.stringify(domains) })}`,
    policy: toContentPolicy(domains),
    allow,
    border: declared.prefersBorder !== false,
    granted: [...new Set(Object.values(domains).flat()), ...permissions],
    refused: [...refused, ...withheld].slice(0, MAX_REFUSALS_SHOWN),
    greeting: {
      protocolVersion: PROTOCOL_VERSION,
      hostInfo: { name: "toolpane", version: VERSION },
      hostCapabilities: {
        ...{ openLinks: {}, serverTools: {}, serverResources: {}, logging: {} },
        message: shown,
        updateModelContext: { ...shown, structuredContent: {} },
        sandbox: { csp: domains, permissions: Object.fromEntries(permissions.map((each) => [each, {}])) },
      },
      hostContext: { toolInfo: { tool }, platform: "web", availableDisplayModes: ["inline", "fullscreen"] },
    },
  };
}

/** It holds nothing of the server's, so it needs no token. Anyone can write its query, which is therefore judged again. */
export function frameResponse(site: Site, incoming: Incoming): Response {
  const query = queryOf(incoming.request);
  const judge = createDomainJudge(site, incoming, query?.get("origin") ?? "");
  const { domains } = readDomains(tryJson(query?.get("csp") ?? ""), judge);
  const headers = {
    "content-type": "text/html; charset=utf-8",
    "content-security-policy": `${toContentPolicy(domains)}; ${FRAME_POLICY}`,
    "x-content-type-options": "nosniff",
    "x-dns-prefetch-control": "off",
    "referrer-policy": "no-referrer",
    "cache-control": "no-store",
  };
  return new Response(FRAME, { headers });
}
