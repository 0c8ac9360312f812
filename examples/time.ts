import { setTimeout as sleep } from "node:timers/promises";
import type { ToolInput } from "toolpane";

const zones: ToolInput<{ zones: string[]; at?: string }> = {
  name: "time.zones",
  description: "Show one moment in several time zones. An unknown zone is an error.",
  tags: ["time"],
  annotations: { readOnlyHint: true, openWorldHint: false },
  inputSchema: {
    type: "object",
    properties: {
      zones: { type: "array", items: { type: "string" }, minItems: 1, description: "Such as `Europe/Paris`." },
      at: { type: "string", format: "date-time", description: "The moment. Now, if left out." },
    },
    required: ["zones"],
  },
  outputSchema: {
    type: "object",
    properties: {
      times: {
        type: "array",
        items: {
          type: "object",
          properties: { zone: { type: "string" }, local: { type: "string" } },
          required: ["zone", "local"],
        },
      },
    },
    required: ["times"],
  },
  examples: [
    {
      title: "A meeting",
      input: { zones: ["America/New_York", "Europe/Paris", "Asia/Tokyo"], at: "2027-03-01T14:00:00Z" },
    },
  ],
  execute({ zones, at }) {
    const moment = at ? new Date(at) : new Date();
    const inZone = (timeZone: string): string =>
      moment.toLocaleString("en-GB", { timeZone, dateStyle: "medium", timeStyle: "short" });
    return { times: zones.map((zone) => ({ zone, local: inZone(zone) })) };
  },
};

const wait: ToolInput<{ seconds?: number }> = {
  name: "time.wait",
  description: "Wait a while, reporting progress each second. It can be cancelled.",
  tags: ["time"],
  annotations: { readOnlyHint: true, openWorldHint: false },
  inputSchema: { type: "object", properties: { seconds: { type: "integer", minimum: 1, maximum: 600, default: 5 } } },
  async execute({ seconds = 5 }, { progress, signal }) {
    for (let waited = 0; waited < seconds; waited++) {
      progress(waited, seconds, `${seconds - waited} s to go`);
      await sleep(1000, undefined, { signal });
    }
    return `Waited ${seconds} s.`;
  },
};

export default [zones, wait];
