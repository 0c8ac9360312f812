/** `node client.mjs URL` uses /mcp with both SDK clients, and prints what they got. */
import * as modern from "@modelcontextprotocol/client";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";

const url = new URL(process.argv[2]);
const info = { name: "test", version: "1" };
const results = [];
for (const [client, transport] of [
  [new Client(info), new StreamableHTTPClientTransport(url)],
  [new modern.Client(info, { versionNegotiation: { mode: "auto" } }), new modern.StreamableHTTPClientTransport(url)],
]) {
  await client.connect(transport);
  const { tools } = await client.listTools();
  const { structuredContent } = await client.callTool({ name: "echo", arguments: { text: "é" } });
  results.push([tools[0].name, structuredContent]);
  await client.close();
}
console.log(JSON.stringify(results));
