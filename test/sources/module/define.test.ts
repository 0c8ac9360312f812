import { expect, test } from "bun:test";
import { join } from "node:path";
import { createProject, ROOT } from "../../support/project.ts";

const TYPES = `
import { Type as Box0 } from "@sinclair/typebox";
import { type } from "arktype";
import Box from "typebox";
import * as v from "valibot";
import * as z from "zod";
import * as mini from "zod/mini";
import { z as z3 } from "zod3";
import { defineTool, tool, toolset } from ${JSON.stringify(join(ROOT, "src/sources/module/authoring.ts"))};
import { fromTools } from ${JSON.stringify(join(ROOT, "src/sources/module/from-tools.ts"))};

type Same<A, B> = 0 extends 1 & A ? false : [A, B] extends [B, A] ? true : false;
const is = <Wanted,>() => <Given,>(_value: Given, ..._proof: Same<Given, Wanted> extends true ? [] : [never]) => {};
const isDate = is<Date>();
const toDate = (text: string) => new Date(text);

@toolset("todo")
class Todo {
  @tool({ description: "Add", inputSchema: z.object({}) })
  add(_args: { title: string }) {}
}

fromTools([
  new Todo(),
  defineTool({ inputSchema: z.object({ at: z.string().transform(toDate) }), execute: ({ at }) => isDate(at) }),
  defineTool({ inputSchema: z.object({ n: z.number().default(1) }), execute: ({ n }) => is<number>()(n) }),
  defineTool({ inputSchema: z3.object({ at: z3.string().transform(toDate) }), execute: ({ at }) => isDate(at) }),
  defineTool({ inputSchema: mini.object({ at: mini.date() }), execute: ({ at }) => isDate(at) }),
  defineTool({ inputSchema: { at: z.date() }, execute: ({ at }) => isDate(at) }),
  defineTool({ inputSchema: v.object({ at: v.pipe(v.string(), v.transform(toDate)) }), execute: ({ at }) => isDate(at) }),
  defineTool({ inputSchema: type({ at: "string.date.parse" }), execute: ({ at }) => isDate(at) }),
  defineTool({ inputSchema: Box.Object({ at: Box.Decode(Box.String(), toDate) }), execute: ({ at }) => isDate(at) }),
  defineTool({ inputSchema: Box0.Object({ n: Box0.Optional(Box0.Number()) }), execute: ({ n }) => is<number | undefined>()(n) }),
  defineTool({ inputSchema: { type: "object" }, execute: ({ any }, { traceId }) => [is<unknown>()(any), is<string>()(traceId)] }),
  defineTool({ inputSchema: z.object({ at: z.date() }), async *stream({ at }) { yield { at: isDate(at) }; } }),
  defineTool({
    execution: { taskSupport: "optional" },
    async execute(_args, { elicit, sample, _meta }) {
      const answer = await elicit({ message: "?", requestedSchema: z.object({ n: z.number().default(1) }) });
      if (answer.action === "accept") is<number>()(answer.content.n);
      const plain = await elicit({ message: "?", requestedSchema: { type: "object" } });
      if (plain.action === "accept") is<unknown>()(plain.content.any);
      // @ts-expect-error: a visit has no content.
      (await elicit({ message: "?", url: "https://example.com" })).content;
      is<string | undefined>()((await sample({ messages: [] }))?.model);
      is<unknown>()(_meta.any);
    },
  }),
  // @ts-expect-error: there is no such kind of support.
  defineTool({ execution: { taskSupport: "always" } }),
  // @ts-expect-error: there is no such argument.
  defineTool({ inputSchema: z.object({ a: z.string() }), execute: ({ b }) => b }),
  // @ts-expect-error: this shows that the check above can fail.
  defineTool({ inputSchema: Box.Object({ at: Box.String() }), execute: ({ at }) => isDate(at) }),
]);
`;

test("defineTool infers the arguments from each library's schema", async () => {
  const config = { extends: join(ROOT, "tsconfig.json"), include: ["types.ts"] };
  const cwd = createProject({ "types.ts": TYPES, "tsconfig.json": config }, { packages: true });
  const compiler = Bun.spawn([process.execPath, join(ROOT, "node_modules/typescript/bin/tsc")], { cwd });
  expect(await compiler.stdout.text()).toBe("");
  expect(await compiler.exited).toBe(0);
});
