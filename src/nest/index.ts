/** `toolpane/nest`. Nothing else imports Nest, so nobody else needs it installed. */
import type { DynamicModule, FactoryProvider, ModuleMetadata } from "@nestjs/common";
import { ApplicationConfig, HttpAdapterHost, ModuleRef } from "@nestjs/core";
import { ToolpaneError } from "../core/errors.ts";
import type { ToolpaneOptions } from "./options.ts";
import { ToolpaneService } from "./service.ts";

export { tool, toolset } from "../sources/module/decorators.ts";
export type { ToolpaneOptions } from "./options.ts";
export { ToolpaneService } from "./service.ts";

export interface ToolpaneAsyncOptions extends Pick<ModuleMetadata, "imports">, Pick<FactoryProvider, "inject"> {
  useFactory(...injected: never[]): ToolpaneOptions | Promise<ToolpaneOptions>;
}

const OPTIONS = Symbol("ToolpaneOptions");

/**
 * Serves the application's `@tool` methods for as long as it runs, and gives every module a `ToolpaneService`.
 *
 * @example `@Module({ imports: [ToolpaneModule.forRoot({ allowExecute: true, authHook })] })`
 */
// biome-ignore lint/complexity/noStaticOnlyClass: Nest knows a module by its class.
export class ToolpaneModule {
  static forRoot(options: ToolpaneOptions = {}): DynamicModule {
    return ToolpaneModule.forRootAsync({ useFactory: () => options });
  }

  /** Takes the options from other providers, such as a `ConfigService`. */
  static forRootAsync({ imports, inject, useFactory }: ToolpaneAsyncOptions): DynamicModule {
    if (typeof useFactory !== "function")
      throw new ToolpaneError("usage", "ToolpaneModule.forRootAsync needs a useFactory that gives the options.");
    const service: FactoryProvider = {
      provide: ToolpaneService,
      inject: [OPTIONS, ModuleRef, HttpAdapterHost, ApplicationConfig],
      useFactory: (options: ToolpaneOptions, modules: ModuleRef, host: HttpAdapterHost, config: ApplicationConfig) =>
        new ToolpaneService(options, { modules, host, config }),
    };
    const providers = [{ provide: OPTIONS, inject, useFactory: useFactory as FactoryProvider["useFactory"] }, service];
    return { module: ToolpaneModule, global: true, imports: imports ?? [], providers, exports: [ToolpaneService] };
  }
}
