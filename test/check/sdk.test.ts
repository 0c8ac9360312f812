import { expect, spyOn, test } from "bun:test";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { InMemoryTransport } from "@modelcontextprotocol/sdk/inMemory.js";
import { Server } from "@modelcontextprotocol/sdk/server/index.js";
import { ListToolsRequestSchema } from "@modelcontextprotocol/sdk/types.js";
import { findSdkV1Rejections } from "../../src/check/rules/sdk.ts";
import { viewTool } from "../../src/check/view.ts";
import { DRAFT_07, tool } from "../support/definitions.ts";
import { createRandom } from "../support/random.ts";

async function isDroppedByClient(definition) {
  const server = new Server({ name: "s", version: "1" }, { capabilities: { tools: {} } });
  server.setRequestHandler(ListToolsRequestSchema, () => ({ tools: [definition] }));
  const client = new Client({ name: "c", version: "1" });
  const [near, far] = InMemoryTransport.createLinkedPair();
  await Promise.all([server.connect(far), client.connect(near)]);
  const dropped = await client.listTools().then(
    () => false,
    () => true,
  );
  await client.close();
  return dropped;
}

const PIECES = [
  ...[{ "x-wrap": true }, { "x-more": { $anchor: "not valid" } }],
  ...[{ type: "string" }, { type: ["integer", "null"] }, { nullable: true }, { id: "x" }, { enum: [] }, { enum: [1] }],
  ...[{ pattern: "^a\\-b$" }, { pattern: "^a+$" }, { patternProperties: { "\\_": {} } }, { format: "unheard-of" }],
  ...[{ $ref: "#" }, { $ref: "#/$defs/A" }, { $ref: "#/$defs/B" }, { $ref: "#/$defs/Gone" }, { $ref: "#here" }],
  ...[{ $anchor: "here" }, { $id: "https://example.com/a" }, { $async: true }, { formatMinimum: "2020-01-01" }],
  ...[{ exclusiveMinimum: true }, { items: [{}] }, { prefixItems: [{}] }, { additionalItems: 3 }, { minimum: 1 }],
  ...[{ unevaluatedProperties: false }, { dependencies: { a: ["b"] } }, { $schema: DRAFT_07 }, { required: ["a"] }],
];

test("the verdict is that of a real 1.x client, also where Ajv is not asked", async () => {
  const warn = spyOn(console, "warn").mockImplementation(() => {});
  const random = createRandom(11);
  const piece = () => structuredClone({ ...random.pick(PIECES), ...(random.chance(0.2) && random.pick(PIECES)) });
  const plain = () => (random.chance(0.3) ? piece() : { type: "string" });
  const verdicts = [];
  for (let round = 0; round < 250; round++) {
    const properties = { a: random.chance(0.05) || piece() };
    const root = random.chance(0.2) && piece();
    const definition = tool({
      outputSchema: { ...root, type: "object", properties, $defs: { A: plain(), B: plain() } },
    });
    const dropped = await isDroppedByClient(structuredClone(definition));
    const flaws = await findSdkV1Rejections(viewTool(definition));
    expect({ definition, dropped: flaws.length > 0 }).toEqual({ definition, dropped });
    verdicts.push(dropped);
  }
  warn.mockRestore();
  expect(new Set(verdicts).size).toBe(2);
});

test.each([
  [[{ src: "a.png", mimeType: "image/png", sizes: ["48x48"], theme: "dark", other: 1 }], false],
  [[], false],
  [[{ mimeType: "image/png" }], true],
  [[{ src: "a.png", mimeType: null }], true],
  [[{ src: "a.png", sizes: "48x48" }], true],
  [[{ src: "a.png", sizes: [48] }], true],
  [[{ src: "a.png", theme: "sepia" }], true],
  [["a.png"], true],
  [{ src: "a.png" }, true],
])("the verdict on the icons %j is that of a real 1.x client", async (icons, dropped) => {
  const definition = tool({ icons });
  expect(await isDroppedByClient(structuredClone(definition))).toBe(dropped);
  expect((await findSdkV1Rejections(viewTool(definition))).length > 0).toBe(dropped);
});
