/** Warnings for a guard that is written down and not in force, which its writer would otherwise go on relying on. */
import { existsSync } from "node:fs";
import { log } from "../../core/log.ts";
import { nearest } from "../../core/text.ts";
import type { checkOptions, generateOptions, serveOptions } from "../grammar/command-options.ts";
import { type Invocation, type Options, type Settings, toKebabCase } from "../grammar/flags.ts";
import { callPathOptions, policyOptions } from "../grammar/shared-options.ts";
import { keysOf, variableName } from "./layer.ts";
import { CONFIG_NAMES, readVariables } from "./resolve.ts";

type AnySettings = Partial<
  Settings<
    typeof serveOptions &
      Pick<typeof checkOptions, "against" | "cases" | "run" | "ruleFiles" | keyof typeof generateOptions>
  > &
    Record<"resources" | "prompts" | "skills", boolean>
>;
type AnyInvocation = Pick<Invocation<Options>, "command" | "scopes"> & { settings: AnySettings };
type Key = keyof AnySettings;

interface Rule {
  keys: readonly Key[];
  /** The one command that the rule is for. */
  command?: string;
  /** Leaves a variable or a top-level key alone, since it may be meant for another command. */
  exceptShared?: boolean;
  isIgnored(settings: AnySettings, key: Key): boolean;
  /** What follows "has no effect". */
  reason: string;
}

const JWT_KEYS = ["jwtSecret", "jwtPublicKey", "jwtJwks"] as const;
const AUTH_KEYS: Key[] = ["token", ...JWT_KEYS, "jwtIssuer"];

/** Settings that protect or check something, so that an empty or misspelt one is worth a warning. */
const GUARD_KEYS: Key[] = [
  ...AUTH_KEYS,
  "jwtAudience",
  "stateSecret",
  "acl",
  "togglesFile",
  "approverRole",
  "sandbox",
  "rateLimit",
  "against",
  "cases",
];

const RULES: Rule[] = [
  { keys: ["rateWindow"], isIgnored: ({ rateLimit }) => !rateLimit, reason: "without --rate-limit" },
  {
    keys: ["circuitCooldown"],
    isIgnored: ({ circuitBreaker }) => !circuitBreaker,
    reason: "without --circuit-breaker",
  },
  { keys: ["approvalTtl"], isIgnored: ({ approverRole }) => !approverRole, reason: "without --approver-role" },
  { keys: ["eventsHeader"], isIgnored: ({ eventsWebhook }) => !eventsWebhook, reason: "without --events-webhook" },
  {
    keys: ["eventsErrorRate", "eventsLatency"],
    isIgnored: ({ eventsFile, eventsWebhook }) => !eventsFile && !eventsWebhook,
    reason: "without --events-file or --events-webhook",
  },
  { keys: ["auditFile"], isIgnored: ({ audit }) => !audit, reason: "while the audit log is off. Add --audit" },
  { keys: ["clientSecret"], isIgnored: ({ clientId }) => !clientId, reason: "without --client-id" },
  { keys: ["tlsKey", "tlsKeyPassword"], isIgnored: ({ tlsCert }) => !tlsCert, reason: "without --tls-cert" },
  { keys: ["against", "cases"], isIgnored: (settings, key) => settings[key] === "", reason: "when empty. Name a file" },
  {
    keys: ["caller", "callerRole", "callerType"],
    command: "serve",
    isIgnored: ({ token }) => token === undefined,
    reason: "without --token: on a server it describes whoever has the token",
  },
  { keys: ["oauthScope"], isIgnored: ({ jwtIssuer }) => !jwtIssuer, reason: "without --jwt-issuer" },
  {
    keys: AUTH_KEYS,
    isIgnored: ({ allowExecute, activity, metrics, systemTools, ...settings }, key) =>
      !(allowExecute || activity || metrics || systemTools) &&
      // Beside a key, the issuer needs no warning of its own.
      !(key === "jwtIssuer" && JWT_KEYS.some((name) => settings[name] !== undefined)),
    reason: "while execution is off: it guards calls, and the page and the tool list are public",
  },
  {
    keys: ["rateLimit"],
    command: "call",
    exceptShared: true,
    isIgnored: () => true,
    reason: "on a single call: calls are not counted from one run to the next",
  },
  {
    keys: ["circuitBreaker"],
    command: "call",
    exceptShared: true,
    isIgnored: () => true,
    reason: "from one run to the next: only the failures within this call are counted",
  },
  {
    keys: Object.keys({ ...callPathOptions, ...policyOptions }) as Key[],
    command: "check",
    exceptShared: true,
    isIgnored: ({ run, cases, generate, ruleFiles }, key) =>
      !run && !cases && !generate && !(key === "timeout" && ruleFiles?.length),
    reason: "without --run or --cases or --generate, since no tool is called",
  },
  {
    keys: ["seed", "maxCalls", "maxDuration"],
    exceptShared: true,
    isIgnored: ({ generate }) => !generate,
    reason: "without --generate",
  },
  {
    keys: ["acl", "caller", "callerRole", "callerType"],
    command: "list",
    exceptShared: true,
    isIgnored: ({ resources, prompts, skills }) => !resources && !prompts && !skills,
    reason: "without --resources, --prompts or --skills: the tool list is public",
  },
];

function findIgnored({ command, settings, scopes }: AnyInvocation): string[] {
  return [...scopes].flatMap(([name, scope]) => {
    const key = name as Key;
    const flag = `--${toKebabCase(key)}`;
    if (scope === "empty") {
      const reason = `${variableName(key)} or its key in toolpane.yaml is empty. Give it a value, or remove it`;
      return GUARD_KEYS.includes(key) ? `${flag} is not in force: ${reason}.` : [];
    }
    const rule = RULES.find(
      (rule) =>
        rule.keys.includes(key) &&
        (rule.command ?? command) === command &&
        !(rule.exceptShared && scope === "shared") &&
        rule.isIgnored(settings, key),
    );
    return rule && settings[key] !== false ? `${flag} has no effect ${rule.reason}.` : [];
  });
}

/** An unknown flag or key is refused. An unknown variable cannot be, since it may be someone else's. */
function findMisspelt({ scopes }: AnyInvocation): string[] {
  const used = new Set([...scopes.keys()].map(variableName));
  const variables = Object.keys(readVariables() ?? {}).filter(
    (name) => name.startsWith("TOOLPANE_") && !used.has(name),
  );
  if (variables.length === 0) return [];
  const suffixOf = (name: string): string => name.slice("TOOLPANE_".length);
  const guards = GUARD_KEYS.map((key) => suffixOf(variableName(key)));
  return variables.flatMap((name) => {
    const near = nearest(suffixOf(name), guards);
    const isUnknown =
      near &&
      !keysOf()
        .keys()
        .some((key) => variableName(key) === name);
    return isUnknown ? `${name} is not a setting, and has no effect. Did you mean TOOLPANE_${near}?` : [];
  });
}

export function warnOfIgnoredSettings(invocation: AnyInvocation, configFile: string | undefined): void {
  const warnings = [...findIgnored(invocation), ...findMisspelt(invocation)];
  const [first, second] = CONFIG_NAMES;
  if (configFile === first && existsSync(second)) warnings.push(`${second} is not read beside ${first}. Keep one.`);
  for (const warning of warnings) log("warn", warning);
}
