/** Gives one reader the entries of the journal that they may see, masked, as the lines that `--wire` writes. */
import type { TrafficEvent } from "../../core/api.ts";
import type { Identity } from "../../core/tool.ts";
import { type Decide } from "../requests/permissions.ts";
import type { Journal } from "./journal.ts";
/** A reader who sees only what is their own. */
export interface Owner {
    identity: Identity | undefined;
    /** What the access rules let them see of resources and prompts, if there are any. */
    decide?: Decide;
}
type Line = Extract<TrafficEvent, {
    type: "line";
}>;
/** Gives the next line, or nothing while there is none. */
export type TrafficReader = () => Line | undefined;
export declare function createReader(journal: Journal, owner?: Owner): TrafficReader;
export {};
