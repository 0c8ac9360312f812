import type { ToolInput } from "toolpane";

export const serverInfo = {
  name: "toolpane-examples",
  version: "1.0.0",
  instructions: "Sample tools. The notes are a scratch pad that lasts until the server stops.",
};

const notes = new Map([["welcome", "Notes last until the server stops."]]);

const key = { type: "string", pattern: "^[a-z0-9-]+$", description: "Lower-case letters, digits and dashes." };

export default [
  {
    name: "notes.list",
    description: "List the notes on the scratch pad.",
    tags: ["notes"],
    annotations: { readOnlyHint: true, openWorldHint: false },
    examples: [{ title: "All notes", input: {} }],
    execute: () => ({ notes: [...notes].map(([key, text]) => ({ key, text })) }),
  },
  {
    name: "notes.save",
    description: "Write a note on the scratch pad, under a key.",
    tags: ["notes"],
    annotations: { idempotentHint: true, openWorldHint: false },
    inputSchema: { type: "object", properties: { key, text: { type: "string" } }, required: ["key", "text"] },
    examples: [{ title: "Shopping", input: { key: "shopping", text: "Bread\nOlives" } }],
    execute({ key, text }) {
      notes.set(key, text);
      return `Saved "${key}".`;
    },
  },
  {
    name: "notes.delete",
    description: "Delete a note. It fails when there is none with that key.",
    tags: ["notes"],
    annotations: { destructiveHint: true, openWorldHint: false },
    inputSchema: { type: "object", properties: { key }, required: ["key"] },
    execute({ key }) {
      if (!notes.delete(key)) throw new Error(`There is no note "${key}". notes.list shows the keys.`);
      return `Deleted "${key}".`;
    },
  },
  {
    name: "notes.clear",
    description: "Delete every note, once a person has approved.",
    tags: ["notes"],
    annotations: { destructiveHint: true, idempotentHint: true, openWorldHint: false, requiresApproval: true },
    execute() {
      const deleted = notes.size;
      notes.clear();
      return { deleted };
    },
  },
] satisfies ToolInput<{ key: string; text: string }>[];
