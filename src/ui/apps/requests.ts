/** What a view asks of its server or of the person. It takes the routes and the dialogs of the person's own calls. */
import type { ToolDefinition } from "../../core/tool.ts";
import { type JsonObject, objectOr, stringifyJson } from "../../schema/json.ts";
import { type Answer, ask } from "../api/http.ts";
import { askUser, type Subject } from "../console/dialog.tsx";
import { callTool } from "../console/execute.ts";
import { resultOf } from "../console/run.ts";
import { asText } from "../parts/format.ts";
import { errorOf } from "../parts/notice.tsx";

/** A browser has six connections to a host, and the page needs some of them. */
const MAX_RUNNING = 3;

/** A request counts from its arrival until this long after its end. */
const MAX_RECENT = 50;
const RECENT_MS = 5_000;

/** A view that asks again at each no would else keep the page behind a dialog. */
const MAX_REFUSALS = 3;

function refuse(message: string, code?: number): never {
  throw { code, message };
}

type Request = (method: string, params: JsonObject) => Promise<unknown>;

/** `owner` is the tool whose view asks. A refusal is thrown as a JSON-RPC error. */
export function createRequests(owner: string, signal: AbortSignal): Request {
  const running = new Set<Promise<unknown>>();
  let [recent, refusals] = [0, 0];

  const put: typeof askUser = (subject, deliver, until) => {
    if (refusals < MAX_REFUSALS && !signal.aborted) {
      const counting: typeof deliver = (reply) => {
        refusals = reply.action === "accept" ? 0 : refusals + 1;
        return deliver(reply);
      };
      return askUser({ ...subject, isFromView: true }, counting, until);
    }
    void deliver({ action: "decline" });
    return () => {};
  };

  const agrees = (subject: Subject): Promise<boolean> =>
    new Promise((resolve) => put(subject, async ({ action }) => void resolve(action === "accept"), signal));

  const bodyOf = (answer: Answer): unknown => (answer.status === 200 ? answer.body : refuse(errorOf(answer)));
  const post = (path: string, body: JsonObject): Promise<unknown> =>
    ask(path, { body: stringifyJson(body), signal }).then(bodyOf);

  async function perform(method: string, { name, uri, url, arguments: given }: JsonObject): Promise<unknown> {
    if (method === "resources/read") return post("/resources/read", { uri });
    if (method === "ui/open-link") {
      // As the browser reads it, so that the person sees where it really leads.
      const link = URL.parse(asText(url))?.href ?? "";
      if (!/^https?:/.test(link)) refuse("Only http and https links are opened.");
      // The SDK's views expect a no as a result, and do not catch an error.
      return {
        isError: !(await agrees({ type: "elicit", tool: owner, request: { mode: "url", url: link, message: "" } })),
      };
    }
    const tool = (await post("/apps/callable", { name })) as ToolDefinition;
    const value = objectOr(given);
    const isDestructive = tool.annotations?.destructiveHint === true;
    if (isDestructive && !(await agrees({ type: "destructive", tool: tool.name, args: value }))) refuse("Not approved");
    const sent = { tool: tool.name, text: stringifyJson(value), value, validate: true };
    const answer = await callTool(sent, isDestructive, signal, put);
    return resultOf(answer) ?? bodyOf(answer);
  }

  return async (method, params) => {
    // They are for a model. The person has been shown them in its place.
    if (method === "ui/message" || method === "ui/update-model-context") return;
    if (!["tools/call", "resources/read", "ui/open-link"].includes(method)) refuse("Method not found", -32601);
    if (recent >= MAX_RECENT) refuse("Too many requests. Wait a few seconds.");
    recent++;
    while (running.size >= MAX_RUNNING) await Promise.race(running);
    const work = perform(method, params);
    const done: Promise<unknown> = Promise.allSettled([work]).then(() => {
      running.delete(done);
      setTimeout(() => recent--, RECENT_MS);
    });
    running.add(done);
    return work;
  };
}
