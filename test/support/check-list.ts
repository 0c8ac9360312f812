import { checkContract } from "../../src/check/check.ts";
import { createLevels } from "../../src/check/levels.ts";

/** What `check` finds in these definitions, in process. */
export function checkList(tools, parts = {}, hosts = []) {
  const listing = { tools: tools.map((definition) => ({ definition })) };
  const contract = { label: "list", listing, parts, unread: [], laterDeviations: [] };
  return checkContract(contract, { hosts, levels: createLevels(), liveFindings: [] });
}
