/** What the access rules let one caller see of a server's resources and prompts. */
import type { Catalog } from "../../core/catalog.ts";
import type { ExtraMethod } from "../../core/source.ts";
import { type JsonObject } from "../../schema/json.ts";
import type { Access, Decision } from "../access/rules.ts";
import type { RequestOptions, Subject } from "./types.ts";
export type Decide = (subject: Subject) => Decision;
export declare function createPermissions(access: Access, catalog: Catalog): (options: RequestOptions) => Promise<Decide>;
/** What a request is about. A whole list is about nothing in particular. */
export declare function subjectOf(method: ExtraMethod, params: JsonObject): Subject | undefined;
/** The result without what the caller may not read. */
export declare function filterResult(method: ExtraMethod, params: JsonObject, result: JsonObject, decide: Decide): JsonObject;
