export * from "./grammar/flags.ts";
