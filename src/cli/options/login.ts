import { sourceOptions } from "./source.ts";
import type { Options } from "./types.ts";

const { clientId, clientSecret, scope } = sourceOptions;

export const loginOptions = { clientId, clientSecret, scope } as const satisfies Options;
