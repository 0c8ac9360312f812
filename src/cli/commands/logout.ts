import { messageOf } from "../../core/errors.ts";
import { log } from "../../core/log.ts";
import { labelOfUrl } from "../../core/secrets.ts";
import { parseEndpointUrl } from "../../sources/mcp/transports/endpoint.ts";
import { revokeLogin } from "../../sources/oauth/grants.ts";
import { deleteLogin, readLogin } from "../../sources/oauth/store.ts";
import type { Invocation, Options } from "../options/types.ts";

export async function run({ operands }: Invocation<Options>): Promise<number> {
  const server = parseEndpointUrl(operands[0] ?? "");
  const label = labelOfUrl(server);
  const stored = await readLogin(server);
  // Our copy goes first, so that an issuer that hangs cannot keep it here.
  if (!(await deleteLogin(server))) {
    log("info", `There is no login to ${label}.`);
    return 0;
  }
  const isRevoked =
    stored &&
    (await revokeLogin(stored.login).catch((error) => {
      log("warn", `The tokens stay valid until they expire, since revoking them failed: ${messageOf(error)}`);
    }));
  log("info", `Logged out of ${label}. The tokens were ${isRevoked ? "revoked and deleted" : "deleted"}.`);
  return 0;
}
