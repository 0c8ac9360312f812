/** Requests to our own `/mcp`, written by hand, for what no SDK client would send. */

export const MODERN = "2026-07-28";

export const rpc = (id, method, params) => ({ jsonrpc: "2.0", id, method, params });

/** The body and the options for `post("/mcp", ...)`. In 2026-07-28, the client says that it takes forms. */
export function mcpRequest(version, method, params = {}, headers = {}) {
  const envelope = {
    "io.modelcontextprotocol/protocolVersion": MODERN,
    "io.modelcontextprotocol/clientInfo": { name: "test", version: "1" },
    "io.modelcontextprotocol/clientCapabilities": { elicitation: {} },
  };
  const isModern = version === MODERN;
  const all = {
    "content-type": "application/json",
    accept: "application/json, text/event-stream",
    "mcp-protocol-version": version,
    ...(isModern && { "mcp-method": method, "mcp-name": params.name }),
    ...headers,
  };
  return [
    rpc(1, method, isModern ? { ...params, _meta: { ...envelope, ...params._meta } } : params),
    { headers: Object.entries(all).filter(([, value]) => value !== undefined) },
  ];
}
