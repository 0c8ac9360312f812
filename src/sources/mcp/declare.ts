/** The capabilities that we declare to a server: those of the caller, as far as each protocol version has them. */

import { ALL_CAPABILITIES, TASKS_EXTENSION } from "../../core/capabilities.ts";
import { equalJson, type JsonObject, objectOr } from "../../schema/json.ts";
import type { SourceOptions } from "../options.ts";
import { CLIENT_INFO, MODERN_VERSION, VERSION_KEY } from "./protocol.ts";

export type Declared = Pick<SourceOptions, "capabilities" | "declaresExactly" | "roots">;

function present(members: JsonObject): JsonObject {
  return Object.fromEntries(Object.entries(members).filter(([, value]) => value));
}

/** For `initialize`: all that the version has, and then ever less, for a server that refuses what it does not know. */
export function offersFor(version: string, declared: Declared): JsonObject[] {
  const { capabilities = ALL_CAPABILITIES, declaresExactly, roots } = declared;
  if (declaresExactly) return [capabilities, {}];
  const { elicitation, sampling, extensions } = capabilities;
  const basic = { sampling: sampling && {}, roots: roots?.length && {} };
  const requests = present({ sampling: sampling && { createMessage: {} }, elicitation: elicitation && { create: {} } });
  const tasks = (elicitation ?? sampling) && { list: {}, cancel: {}, requests };
  const all: (JsonObject | false)[] = [
    version >= "2025-11-25" && { ...basic, elicitation, sampling, tasks, extensions },
    version >= "2025-06-18" && { ...basic, elicitation: elicitation && {} },
    basic,
    {},
  ];
  const offers = all.filter((offer) => offer !== false).map(present);
  return offers.filter((offer, index) => !equalJson(offer, offers[index - 1]));
}

/** What the `_meta` of every modern request holds. */
export function requestMetaFor({ capabilities = ALL_CAPABILITIES, declaresExactly, roots }: Declared): JsonObject {
  const { elicitation, sampling } = capabilities;
  const extensions = { ...objectOr(capabilities.extensions), [TASKS_EXTENSION]: {} };
  return {
    [VERSION_KEY]: MODERN_VERSION,
    "io.modelcontextprotocol/clientInfo": CLIENT_INFO,
    "io.modelcontextprotocol/clientCapabilities": declaresExactly
      ? capabilities
      : present({ elicitation, sampling, roots: roots?.length && {}, extensions }),
  };
}
