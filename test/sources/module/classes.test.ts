import { describe, expect, test } from "bun:test";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { fromNest } from "../../../src/sources/adapters/nest.ts";
import { tool, toolset } from "../../../src/sources/module/decorators.ts";
import { runCli, startServe } from "../../support/cli.ts";
import { createProject, ROOT } from "../../support/project.ts";

const LEGACY = { compilerOptions: { experimentalDecorators: true, emitDecoratorMetadata: true } };

const SERVICES = `import { tool, toolset } from "toolpane";
  class Base { @tool() ping() { return "pong"; } }
  @toolset({ tags: ["todo"], annotations: { readOnlyHint: true } })
  export class TodoListService extends Base {
    #items = ["a"];
    @tool({ description: "All", tags: ["query"] }) listAll() { return { items: this.#items }; }
    @tool({ name: "custom", annotations: { readonly: false } }) async *feed() { yield { a: 1 }; yield { b: 2 }; }
    hidden() {}
  }
  @toolset("mail") export class Mailer { constructor(readonly host: string) {} @tool() sendHTMLMail() { return this.host; } }
  export const mailer = new Mailer("smtp");
  export class Bare { @tool() bare() {} }
  @toolset() export class Needy { constructor(_db: unknown) {} @tool() x() {} }`;

async function serve(cwd, source = "tools.ts") {
  const server = await startServe([source, "--allow-execute"], { cwd });
  const get = async (path) => (await fetch(server.url + path)).json();
  const call = async (name, args = {}) =>
    (await fetch(`${server.url}/tools/${name}/call`, { method: "POST", body: JSON.stringify(args) })).json();
  return { ...server, get, call };
}

describe.each([
  ["standard", {}],
  ["legacy", LEGACY],
])("%s decorators", (_kind, tsconfig) => {
  test("make tools of methods, also from another copy of the package", async () => {
    const cwd = createProject({
      "tsconfig.json": tsconfig,
      "tools.ts": SERVICES,
      "node_modules/toolpane/package.json": { exports: "./src/sources/module/authoring.ts" },
    });
    cpSync(join(ROOT, "src"), join(cwd, "node_modules/toolpane/src"), { recursive: true });
    await using site = await serve(cwd);
    const tools = await site.get("/tools");
    const names = ["bare", "custom", "mail.send_html_mail", "todo_list.list_all", "todo_list.ping"];
    expect(tools.map(({ name }) => name).sort()).toEqual(names);
    expect(await site.get("/tools/todo_list.list_all")).toMatchObject({
      tags: ["todo", "query"],
      annotations: { readOnlyHint: true },
    });
    expect((await site.get("/tools/custom")).annotations).toEqual({ readOnlyHint: false });
    expect((await site.call("todo_list.list_all")).structuredContent).toEqual({ items: ["a"] });
    expect((await site.call("custom")).structuredContent).toEqual({ a: 1, b: 2 });
    expect((await site.call("mail.send_html_mail")).content[0].text).toBe("smtp");
    expect((await site.get("/meta")).faults).toMatchObject([
      { message: expect.stringContaining("Needy needs constructor") },
    ]);
  });
});

test("a decorator without its brackets, and something that is no Nest application, are refused", () => {
  expect(() => toolset(class {})).toThrow("@toolset()");
  expect(() => tool({}, "method")).toThrow("@tool()");
  expect(() => fromNest({})).toThrow("NestFactory.create");
});

const dtos = (transformer) => `import "reflect-metadata";
  import { ArrayMaxSize, IsDate, IsEmail, IsEnum, IsInt, IsLowercase, IsOptional, IsString, Length, Min, ValidateNested } from "class-validator";
  ${transformer ? 'import { Type } from "class-transformer";' : "const Type = () => () => {};"}
  enum Size { Small = "s", Large = "l" }
  class Owner { @IsEmail() email!: string; }
  export class CreateTodo {
    @Length(1, 20) @IsLowercase() title!: string;
    @IsInt() @Min(1) priority: number = 3;
    @IsOptional() @IsEnum(Size) size?: Size;
    @IsOptional() @IsString({ each: true }) @ArrayMaxSize(2) tags?: string[];
    @IsOptional() @IsDate() @Type(() => Date) due?: Date;
    @ValidateNested() @Type(() => Owner) owner!: Owner;
    ${transformer ? "@IsOptional() @ValidateNested({ each: true }) @Type(() => Owner) watchers?: Owner[];" : ""}
    describe() { return this.title + this.priority + this.due?.getUTCFullYear() + Object.hasOwn(this, "admin"); }
  }`;

const NEST = `import { CreateTodo } from "./dto.ts";
  import { Controller, Injectable, Module, Scope } from "@nestjs/common";
  import { NestFactory } from "@nestjs/core";
  import { fromNest, tool, toolset } from "toolpane";
  @Injectable() class Store { items: string[] = []; }
  @toolset("todo") @Injectable() class TodoService {
    constructor(private readonly store: Store) {}
    @tool() create(todo: CreateTodo) { this.store.items.push(todo.describe()); }
  }
  @Controller() class TodoController {
    constructor(private readonly store: Store) {}
    @tool() items(_args: Record<string, unknown>) { return { items: this.store.items }; }
  }
  @Injectable({ scope: Scope.REQUEST }) class Scoped {
    calls = 0;
    constructor(private readonly store: Store) {}
    @tool() scoped() { return { calls: ++this.calls, items: this.store.items.length }; }
  }
  @Module({ providers: [Store, TodoService, Scoped, { provide: "alias", useExisting: TodoService }], controllers: [TodoController] })
  class App {}
  export default fromNest(await NestFactory.createApplicationContext(App, { logger: false }));`;

test.each([true, false])(
  "a Nest application's providers are tools, with DTOs (class-transformer: %p)",
  async (transformer) => {
    const cwd = createProject(
      { "tsconfig.json": LEGACY, "tools.ts": NEST, "dto.ts": dtos(transformer) },
      { packages: true },
    );
    await using site = await serve(cwd);
    expect((await site.get("/tools")).map(({ name }) => name)).toEqual(["todo.create", "scoped", "items"]);
    const owner = { $ref: "#/$defs/Owner" };
    expect((await site.get("/tools/todo.create")).inputSchema).toEqual({
      type: "object",
      properties: {
        title: { type: "string", minLength: 1, maxLength: 20 },
        priority: { type: "integer", minimum: 1, default: 3 },
        size: { enum: ["s", "l"] },
        tags: { type: "array", items: { type: "string" }, maxItems: 2 },
        due: { type: "string", format: "date-time" },
        owner,
        ...(transformer && { watchers: { type: "array", items: owner } }),
      },
      required: ["title", "owner"],
      $defs: {
        Owner: { type: "object", properties: { email: { type: "string", format: "email" } }, required: ["email"] },
      },
    });
    expect((await site.call("todo.create", { title: "UP", owner: { email: "x" } })).errors).toMatchObject([
      { path: "/title", message: "title must be a lowercase string" },
      { path: "/owner/email", keyword: "format" },
    ]);
    await site.call("todo.create", {
      title: "a",
      due: "2030-01-01T00:00:00Z",
      owner: { email: "a@example.com" },
      admin: true,
    });
    expect((await site.call("items")).structuredContent).toEqual({ items: ["a32030false"] });
    await site.call("scoped");
    expect((await site.call("scoped")).structuredContent).toEqual({ calls: 1, items: 1 });
  },
);

test("a project's legacy decorators are honoured from another folder", async () => {
  const project = createProject(
    { "tsconfig.json": LEGACY, "tools.ts": NEST, "dto.ts": dtos(true) },
    { packages: true },
  );
  const { stdout, stderr } = await runCli(["describe", join(project, "tools.ts"), "todo.create"]);
  expect(stderr).toBe("");
  expect(JSON.parse(stdout).inputSchema.required).toEqual(["title", "owner"]);
});

test("with legacy decorators, also from a tsconfig.json that is extended, errors keep their lines", async () => {
  const cwd = createProject({
    "base.json": LEGACY,
    "tsconfig.json": '{ "extends": "./base.json", /* a comment */ }',
    "plain.ts": 'type A = 1;\n\n\nexport function fail() {\n  throw new Error("plain");\n}',
    "tools.ts": `import { tool } from "toolpane"; import { fail } from "./plain.ts";
      const parameter = () => {};

      interface Unused { a: 1 }

      export class Service {
        @tool() own(@parameter _args: object) {

          throw new Error("own");
        }
        @tool() other() { fail(); }
      }`,
    "broken.ts": "class A {\n\n  @tool() = 1\n}",
  });
  expect((await runCli(["call", "tools.ts", "own"], { cwd })).stderr).toContain("at tools.ts:9.\nError: own");
  expect((await runCli(["call", "tools.ts", "other"], { cwd })).stderr).toContain("at plain.ts:5.\nError: plain");
  expect((await runCli(["list", "broken.ts"], { cwd })).stderr).toContain("broken.ts:3: Syntax error");
});
