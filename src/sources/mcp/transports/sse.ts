/** The transport of 2024-11-05: every answer comes on one GET stream, whose first event says where to POST. */
import { excerptOf } from "../../../core/secrets.ts";
import { isObject, objectOr, stringifyJson } from "../../../schema/json.ts";
import { EVENT_STREAM, isSameServer, keepHttps, readBody } from "../../network.ts";
import { isResultOf } from "../bad-answers.ts";
import { serverFailure } from "../failures.ts";
import { type Message, parseMessage, VERSION_HEADER_SINCE } from "../protocol.ts";
import type { Endpoint } from "./endpoint.ts";
import { deliver, isEventStream, readEvents } from "./events.ts";
import { saysSessionIsGone, sessionGone, toRefusal } from "./refusal.ts";
import type { Receiver, Transport } from "./types.ts";

/** `endpointMs` is how long the server has to name its address. Without it, the connect timeout holds. */
export function openSse(
  endpoint: Endpoint,
  receiver: Receiver,
  onEndpoint: () => void,
  endpointMs?: number,
): Transport {
  const { label } = receiver;
  const closing = new AbortController();
  const { signal } = closing;
  const address = Promise.withResolvers<URL>();
  const headers: Record<string, string> = { "content-type": "application/json" };
  let hasAddress = false;
  let hasHandshake = false;
  const giveUp = (): void => receiver.lose(serverFailure(`${label} sent no endpoint event.`));
  const timer = endpointMs === undefined ? undefined : setTimeout(giveUp, endpointMs);

  function acceptAddress(text: string): void {
    clearTimeout(timer);
    hasAddress = true;
    onEndpoint();
    const named = URL.parse(text, endpoint.url);
    if (!named) throw serverFailure(`${label} asks for its messages at "${excerptOf(text)}", which is no URL.`);
    const url = keepHttps(endpoint.url, named);
    if (!isSameServer(endpoint.url, url)) {
      const problem = `${label} asks for its messages at another origin, ${excerptOf(url.origin)}, which is refused.`;
      throw serverFailure(`${problem} If that is the same server, use that origin in its URL.`);
    }
    address.resolve(url);
  }

  async function read(): Promise<never> {
    const response = await endpoint.fetch(endpoint.url, { method: "GET", headers: { accept: EVENT_STREAM }, signal });
    if (!isEventStream(response)) throw toRefusal(endpoint, label, response, await readBody(response, label), "GET");
    await readEvents(response, label, {}, (event) => {
      if (event.event === "endpoint") acceptAddress(event.data);
      else deliver(event, receiver);
    });
    throw serverFailure(`${label} closed its event stream.`);
  }
  read().catch((error) => receiver.lose(endpoint.failure(error)));

  async function post(message: Message): Promise<void> {
    const body = stringifyJson(message);
    const response = await endpoint.fetch(await address.promise, { method: "POST", headers, body, signal });
    const text = await readBody(response, label);
    const id = message.method && typeof message.id === "number" ? message.id : undefined;
    const answer = objectOr(parseMessage(text));
    // An acknowledgement may look like an answer too.
    const isResult = response.ok && isResultOf(message.method ?? "", objectOr(answer.result));
    if (id !== undefined && answer.id === id && (isResult || isObject(answer.error)) && receiver.isWaiting(id)) {
      if (isResult) receiver.deviations.add("answerInPost");
      return receiver.receive(answer, id);
    }
    if (response.ok) return;
    const isGone = hasHandshake && saysSessionIsGone(response, text, id) === "yes";
    if (!isGone) throw toRefusal(endpoint, label, response, text, message.method ?? "our answer");
    const error = sessionGone(label);
    receiver.retire(error);
    throw error;
  }

  return {
    name: "sse",
    send: (message) =>
      post(message).catch((error) => {
        throw endpoint.failure(error);
      }),
    onHandshake(version) {
      hasHandshake = true;
      if (version >= VERSION_HEADER_SINCE) headers["mcp-protocol-version"] = version;
    },
    explainSilence: () =>
      (hasAddress
        ? " Its event stream is open; a proxy that buffers it holds the answers back."
        : " It has sent no endpoint event, so it may not have the SSE transport, or a proxy buffers its stream.") +
      endpoint.network.describeRoute(endpoint.url),
    async close() {
      clearTimeout(timer);
      closing.abort();
    },
  };
}
