import { inheritedEnv } from "../../core/env.ts";

/** What a server inherits: the variables of the shell that started us, without our own settings. */
export function serverEnvironment(): Record<string, string> {
  return Object.fromEntries(Object.entries(inheritedEnv()).filter(([name]) => !/^TOOLPANE_/i.test(name)));
}
