/**
 * The parts that cost a millisecond to load, which is much for a command that only lists. They are required, and not
 * imported, since a runtime is created synchronously.
 */
export const parts = {
  audit: (): typeof import("./audit.ts") => require("./audit.ts"),
  events: (): typeof import("./events/emitter.ts") => require("./events/emitter.ts"),
  system: (): typeof import("./system/index.ts") => require("./system/index.ts"),
  statistics: (): typeof import("./usage/activity.ts") => require("./usage/activity.ts"),
};
