import { createHandler } from "../../src/index.ts";

/** The library's handler, called in process. A body that is not text, bytes or a stream is sent as JSON. */
export function createClient(options, base = "http://localhost") {
  const handler = createHandler(options);
  const get = (path, init) => handler(new Request(base + path, init));
  const post = (path, body, init) => {
    const isRaw = typeof body === "string" || body instanceof Uint8Array || body instanceof ReadableStream;
    return get(path, { method: "POST", body: isRaw ? body : JSON.stringify(body), duplex: "half", ...init });
  };
  return { handler, get, post };
}

export async function statusAndBody(pending) {
  const response = await pending;
  return [response.status, await response.json()];
}

/** The data of each server-sent event, as it arrives. */
export async function* readEvents(response) {
  let buffer = "";
  for await (const text of response.body.pipeThrough(new TextDecoderStream())) {
    const blocks = (buffer + text).split("\n\n");
    buffer = blocks.pop();
    for (const block of blocks) {
      const data = /^data: (.*)$/m.exec(block)?.[1];
      if (data) yield JSON.parse(data);
    }
  }
}
