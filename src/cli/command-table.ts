export { CALL, commandFlags } from "./grammar/command-table.ts";
