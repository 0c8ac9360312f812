/** `toolpane/nest`. Nothing else imports Nest, so nobody else needs it installed. */
// @ts-ignore
import type { DynamicModule, FactoryProvider, ModuleMetadata } from "@nestjs/common";
import type { ToolpaneOptions } from "./options.ts";
export { tool, toolset } from "../sources/module/decorators.ts";
export type { ToolpaneOptions } from "./options.ts";
export { ToolpaneService } from "./service.ts";
export interface ToolpaneAsyncOptions extends Pick<ModuleMetadata, "imports">, Pick<FactoryProvider, "inject"> {
    useFactory(...injected: never[]): ToolpaneOptions | Promise<ToolpaneOptions>;
}
/**
 * Serves the application's `@tool` methods for as long as it runs, and gives every module a `ToolpaneService`.
 *
 * @example `@Module({ imports: [ToolpaneModule.forRoot({ allowExecute: true, authHook })] })`
 */
export declare class ToolpaneModule {
    static forRoot(options?: ToolpaneOptions): DynamicModule;
    /** Takes the options from other providers, such as a `ConfigService`. */
    static forRootAsync({ imports, inject, useFactory }: ToolpaneAsyncOptions): DynamicModule;
}
