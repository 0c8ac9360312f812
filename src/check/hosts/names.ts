/** Apart from the rules, so that the command line can list the hosts without loading them. */
export const HOSTS = [
  "openai",
  "openai-strict",
  "anthropic",
  "anthropic-strict",
  "gemini",
  "vscode",
  "cursor",
  "claude-code",
] as const;

export type Host = (typeof HOSTS)[number];
