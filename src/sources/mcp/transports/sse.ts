/** The transport of 2024-11-05: every answer comes on one GET stream, whose first event says where to POST. */
import { ToolpaneError } from "../../../core/errors.ts";
import { stringifyJson } from "../../../schema/json.ts";
import { EVENT_STREAM, isSameServer, readBody } from "../../network.ts";
import type { Endpoint } from "./endpoint.ts";
import { deliver, isEventStream, isMessageEvent, readEvents } from "./events.ts";
import type { Receiver, Transport } from "./types.ts";

export function openSse(endpoint: Endpoint, receiver: Receiver): Transport {
  const { label } = receiver;
  const closing = new AbortController();
  const { signal } = closing;
  const address = Promise.withResolvers<URL>();

  function acceptAddress(text: string): void {
    const url = URL.parse(text, endpoint.url);
    if (!url || !isSameServer(endpoint.url, url)) {
      throw new ToolpaneError("source_failed", `${label} asks for its messages at another origin, which is refused.`);
    }
    address.resolve(url);
  }

  async function read(): Promise<never> {
    const response = await endpoint.fetch(endpoint.url, { method: "GET", headers: { accept: EVENT_STREAM }, signal });
    if (!isEventStream(response)) throw endpoint.refusal(response, await readBody(response, label), "GET");
    await readEvents(response, label, {}, (event) => {
      if (event.event === "endpoint") acceptAddress(event.data);
      else if (isMessageEvent(event)) deliver(event.data, receiver);
    });
    throw new ToolpaneError("source_failed", `${label} closed its event stream.`);
  }
  read().catch((error) => receiver.lose(endpoint.failure(error)));

  async function post(body: string, what: string): Promise<void> {
    const headers = { "content-type": "application/json" };
    const response = await endpoint.fetch(await address.promise, { method: "POST", headers, body, signal });
    const text = await readBody(response, label);
    if (!response.ok) throw endpoint.refusal(response, text, what);
  }

  return {
    name: "sse",
    send: (message) =>
      post(stringifyJson(message), message.method ?? "our answer").catch((error) => {
        throw endpoint.failure(error);
      }),
    explainSilence: () => " Its event stream is open; a proxy that buffers it holds the answers back.",
    close: async () => closing.abort(),
  };
}
