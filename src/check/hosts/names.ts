/** Apart from the rules, so that the command line can list the hosts without loading them. */
export const RUNTIME_HOSTS = [
  "openai",
  "openai-strict",
  "anthropic",
  "anthropic-strict",
  "gemini",
  "vscode",
  "cursor",
  "claude-code",
] as const;

/** A directory's review concerns only those who submit to it, so it is checked only when it is named. */
export const HOSTS = [...RUNTIME_HOSTS, "claude-directory", "openai-directory"] as const;

export type Host = (typeof HOSTS)[number];
