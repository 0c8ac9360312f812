const integers = { a: { type: "integer" }, b: { type: "integer" } };

export default [
  {
    name: "math.add",
    title: "Add",
    description: "Adds two integers.",
    tags: ["math", "safe"],
    inputSchema: { type: "object", properties: integers, required: ["a", "b"] },
    outputSchema: { type: "object", properties: { sum: { type: "integer" } }, required: ["sum"] },
    annotations: { readOnlyHint: true },
    examples: [{ input: { a: 1, b: 2 } }],
    execute: ({ a, b }) => ({ sum: a + b }),
  },
  { name: "math.twice", description: "Doubles 2.", execute: (_, { call }) => call("math.add", { a: 2, b: 2 }) },
  {
    name: "notes/find café",
    description: "Finds a note.\u200b",
    tags: ["safe"],
    inputSchema: {
      type: "object",
      properties: { "in folder": { type: "string" }, password: { type: "string", writeOnly: true } },
    },
    execute: () => "Nothing found",
  },
  { name: "purge", description: "Needs approval.", annotations: { requiresApproval: true }, execute: () => "Purged" },
  {
    name: "who",
    description: "Names its caller.",
    execute: (_, { identity }) => ({ caller: identity?.id, type: identity?.type, roles: identity?.roles }),
  },
  {
    name: "flaky",
    description: "Fails unless it is told not to.",
    execute({ works }) {
      if (!works) throw new Error("Out of order");
      return "Fine";
    },
  },
  {
    name: "wait",
    description: "Runs until it is cancelled.",
    execute(_, { signal }) {
      console.error("waiting");
      return new Promise((resolve) => signal.addEventListener("abort", () => resolve("Stopped")));
    },
  },
  {
    name: "count",
    description: "Streams.",
    async *stream(_, { progress, log }) {
      progress(1, 2, "Half");
      log("Counting", "warning");
      yield { count: 1 };
    },
  },
  {
    name: "picture",
    description: "Draws.",
    execute: () => ({ content: [{ type: "image", mimeType: "image/png", data: btoa("pixels") }] }),
  },
];
