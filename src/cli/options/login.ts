import { sourceOptions } from "./source.ts";
import type { Options } from "./types.ts";

const { clientId, clientSecret, scope } = sourceOptions;

export const loginOptions = {
  clientId,
  clientSecret,
  scope,
  browser: { type: "boolean", help: "Log in as yourself in the browser, even with a client secret" },
  callbackPort: {
    type: "integer",
    value: "PORT",
    schema: { minimum: 0, maximum: 65_535 },
    help: "The port of http://127.0.0.1:PORT/callback, for a client that is registered with one",
  },
  credentialStore: {
    type: "string",
    choices: ["auto", "system", "file"],
    default: "auto",
    help: "Where to keep the tokens: the system's secret store, or a file that only you can read",
  },
} as const satisfies Options;
