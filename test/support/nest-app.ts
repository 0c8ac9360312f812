/** A Nest application as a user would write it. Its variables choose the platform and the module's options. */
export const NEST_APP = {
  "tools.binding.yaml": `bindings:
  - module_id: mail.send
    target: MailService.send
    description: Send a mail.
    input_schema: { type: object, properties: { to: { type: string } }, required: [to] }
    annotations: { readonly: false }
    tags: [mail]
`,
  "src/todo.ts": `import { Controller, Get, Injectable, Module, NotFoundException, Scope } from "@nestjs/common";
    import { IsString, MinLength } from "class-validator";
    import { of } from "rxjs";
    import { tool, toolset, type ToolContext } from "toolpane";
    import { ToolpaneService } from "toolpane/nest";

    export class NewTodo { @IsString() @MinLength(1) title!: string; }

    @Injectable() export class Store { titles: string[] = []; }

    @Injectable() export class MailService {
      constructor(private readonly store: Store) {}
      send({ to }: { to: string }) { return { to, todos: this.store.titles.length }; }
    }

    @toolset() @Injectable() export class TodoService {
      constructor(private readonly store: Store) {}
      @tool({ description: "Add an item.", version: "1.1.0" })
      addItem(todo: NewTodo, { identity }: ToolContext) { return { count: this.store.titles.push(todo.title), by: identity?.id }; }
      @tool({ id: "todo.last" }) observe() { return of({ n: 1 }, { n: 2 }); }
      @tool() find() { throw new NotFoundException("No such item"); }
      @tool() async slow(_args: object, { progress }: ToolContext) {
        progress(1);
        await new Promise((resolve) => setTimeout(resolve, 300));
        return "finished";
      }
    }

    let visits = 0;
    @toolset() @Injectable({ scope: Scope.REQUEST }) export class VisitService {
      id = ++visits;
      @tool() id_of() { return { id: this.id }; }
    }

    @Controller("todos") export class TodoController {
      constructor(private readonly store: Store, private readonly toolpane: ToolpaneService) {}
      @Get() list() { return this.store.titles; }
      @Get("mail") async mail() { return (await this.toolpane.call("mail.send", { to: "rest" })).structuredContent; }
      @Get("openai") async openai() { return (await this.toolpane.toOpenaiTools({ strict: true })).names; }
    }

    @Module({ controllers: [TodoController], providers: [Store, MailService, TodoService, VisitService] })
    export class TodoModule {}`,
  "src/app.module.ts": `import { Injectable, type MiddlewareConsumer, Module } from "@nestjs/common";
    import { ToolpaneModule, type ToolpaneOptions } from "toolpane/nest";
    import { TodoModule } from "./todo.js";

    @Injectable() class Config { options: ToolpaneOptions = JSON.parse(process.env.OPTIONS ?? "{}"); }
    @Module({ providers: [Config], exports: [Config] }) class ConfigModule {}

    @Module({
      imports: [
        ToolpaneModule.forRootAsync({
          imports: [ConfigModule],
          inject: [Config],
          useFactory: async (config: Config) => ({
            allowExecute: true,
            bindings: "tools.binding.yaml",
            authHook: (request, next) => request.headers.get("authorization") === "Bearer guest" ? undefined : next({ id: "ada" }),
            onShutdown: () => console.error("stopping"),
            ...config.options,
          }),
        }),
        TodoModule,
      ],
    })
    export class AppModule {
      configure(consumer: MiddlewareConsumer) {
        const refuse = (request: any, response: any, next: () => void) =>
          request.headers["x-banned"] ? response.writeHead(418).end() : next();
        consumer.apply(refuse).forRoutes("*");
      }
    }`,
  "src/main.ts": `import { NestFactory } from "@nestjs/core";
    import { ExpressAdapter } from "@nestjs/platform-express";
    import { FastifyAdapter } from "@nestjs/platform-fastify";
    import { ToolpaneService } from "toolpane/nest";
    import { AppModule } from "./app.module.js";

    async function bootstrap() {
      if (process.env.PLATFORM === "none") return NestFactory.createApplicationContext(AppModule, { logger: false });
      const adapter = process.env.PLATFORM === "fastify" ? new FastifyAdapter() : new ExpressAdapter();
      const app = await NestFactory.create(AppModule, adapter, { logger: false, abortOnError: false });
      await app.listen(0, "127.0.0.1");
      // No process.exit follows, so whatever stays open shows.
      process.once("SIGTERM", () => app.close());
      console.log(JSON.stringify({ url: await app.getUrl(), own: app.get(ToolpaneService).url }));
    }
    bootstrap();`,
};
