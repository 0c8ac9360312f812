import { ToolpaneError } from "../core/errors.ts";
import type { AuthHook } from "../core/tool.ts";
import { createTokenHook } from "../server/auth.ts";
import type { teamServerOptions } from "./options/team.ts";
import type { Settings } from "./options/types.ts";

export async function toAuthHook({ token }: Settings<typeof teamServerOptions>): Promise<AuthHook | undefined> {
  if (token?.trim() === "")
    throw new ToolpaneError("usage", "The token is empty. Give --token a value, or leave it out.");
  return token === undefined ? undefined : createTokenHook(token.trim());
}
