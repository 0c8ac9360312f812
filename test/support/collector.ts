const toObject = (attributes) => Object.fromEntries(attributes.map(({ key, value }) => [key, value.stringValue]));

/** An OTLP collector on loopback. `env` points the command at it. Use it with `using`. */
export function startCollector({ answer = () => Response.json({}), decode = (bytes) => JSON.parse(bytes) } = {}) {
  const requests = [];
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    async fetch(request) {
      const bytes = await request.bytes();
      const body = Buffer.from(request.headers.get("content-encoding") === "gzip" ? Bun.gunzipSync(bytes) : bytes);
      requests.push({ path: new URL(request.url).pathname, headers: Object.fromEntries(request.headers), body });
      return answer(requests.length);
    },
  });
  const spans = () =>
    requests
      .flatMap(({ body }) => decode(body).resourceSpans)
      .flatMap(({ resource, scopeSpans }) =>
        scopeSpans.flatMap(({ spans }) =>
          spans.map((span) => ({
            ...span,
            attributes: toObject(span.attributes),
            resource: toObject(resource.attributes),
          })),
        ),
      );
  const url = server.url.origin;
  const env = { OTEL_EXPORTER_OTLP_ENDPOINT: url, OTEL_EXPORTER_OTLP_PROTOCOL: "http/json" };
  return { url, env, requests, spans, [Symbol.dispose]: () => void server.stop(true) };
}
