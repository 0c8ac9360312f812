import type { ProjectRules } from "../../check/project-rules.ts";
import { readData } from "../../core/data.ts";
import { messageOf, ToolpaneError } from "../../core/errors.ts";
import { readText } from "../../core/files.ts";
import { log, logAtStart } from "../../core/log.ts";
import { countOf } from "../../core/text.ts";
import type { AuthHook } from "../../core/tool.ts";
import { type JsonObject, objectOr } from "../../schema/json.ts";
import { createTokenHook, readStateSecret } from "../../server/auth.ts";
import type { JwtOptions } from "../../server/jwt.ts";
import { listen } from "../../server/listen.ts";
import type { Site } from "../../server/types.ts";
import { resolveInvocation } from "../config/resolve.ts";
import { parseCommandLine } from "../grammar/command-line.ts";
import type { checkOptions, serveOptions } from "../grammar/command-options.ts";
import { COMMANDS } from "../grammar/command-table.ts";
import type { Invocation, Settings } from "../grammar/flags.ts";
import type { teamServerOptions } from "../grammar/shared-options.ts";
import { withLiveSession } from "../session/serving.ts";
import { type CallerSettings, toIdentity } from "../session/session.ts";
import { writeOut } from "../terminal/output.ts";

type AuthSettings = Settings<typeof teamServerOptions> & CallerSettings;

function toTokenHook(settings: AuthSettings): AuthHook | undefined {
  const token = settings.token?.trim();
  if (token === undefined) return undefined;
  if (token === "") throw new ToolpaneError("usage", "The token is empty. Give --token a value, or leave it out.");
  const hook = createTokenHook(token);
  return (request, next) => hook(request, () => next(toIdentity(settings, { id: "token", type: "service" })));
}

async function readKeySet(location: string | undefined): Promise<JwtOptions["jwks"]> {
  if (location === undefined || /^https?:\/\//i.test(location)) return location;
  const content = await readData(location, "bad_config");
  // Text in the file must not pass for a URL.
  return Object(content);
}

/** Any JWT setting asks for JWTs, so that one whose key is missing stops the start and leaves no server open. */
async function toJwtHook(settings: AuthSettings): Promise<AuthHook | undefined> {
  const { jwtPublicKey, jwtAlgorithm } = settings;
  const options: JwtOptions = {
    secret: settings.jwtSecret,
    publicKey: jwtPublicKey === undefined ? undefined : readText(jwtPublicKey, "bad_config"),
    jwks: await readKeySet(settings.jwtJwks),
    issuer: settings.jwtIssuer,
    audience: settings.jwtAudience,
    algorithms: jwtAlgorithm.length > 0 ? jwtAlgorithm : undefined,
    rolesClaim: settings.jwtRolesClaim,
    typeClaim: settings.jwtTypeClaim,
  };
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  if (given.length === 0) return undefined;
  return (await import("../../server/jwt.ts")).createJwtHook(Object.fromEntries(given));
}

/** Accepts the static token, a JWT, or either when both are set up. */
async function toAuth(settings: AuthSettings): Promise<Pick<Site, "authHook" | "hasOneCaller">> {
  const [token, jwt] = [toTokenHook(settings), await toJwtHook(settings)];
  if (!jwt) return { authHook: token, hasOneCaller: token && true };
  return { authHook: token ? (request, next) => token(request, next) || jwt(request, next) : jwt };
}

/** So that the page and `check` agree on what is an error. */
async function readCheckRules(configFile: string | undefined): Promise<JsonObject | undefined> {
  const check = COMMANDS.find(({ name }) => name === "check");
  if (!configFile || !check) return undefined;
  const { settings } = await (await import("../config/file.ts")).readConfigFile(check, configFile);
  return objectOr(settings.get("rules")?.value);
}

/** At launch, so that no request decides what code is loaded. As with levels, a mistake is no reason not to serve. */
async function openCheckRules({
  configFile,
  settings,
}: Invocation<typeof serveOptions>): Promise<ProjectRules | undefined> {
  if (!configFile && !process.env.TOOLPANE_RULE_FILES) return undefined;
  const check = await resolveInvocation<typeof checkOptions>(parseCommandLine(["check"]), configFile);
  const sandbox = check.settings.sandbox || settings.sandbox;
  return (await import("../session/rules.ts")).openRules({ ...check, settings: { ...check.settings, sandbox } });
}

export async function runServe(invocation: Invocation<typeof serveOptions>): Promise<number> {
  const { host, port, allowExecute, allowHost, title, projectName, projectUrl, largeInput, open } = invocation.settings;
  const { jwtIssuer, jwtAudience, jwtSecret, oauthScope, publicUrl, stateSecret } = invocation.settings;
  const access = {
    ...(await toAuth(invocation.settings)),
    oauth: { issuer: jwtIssuer, audience: jwtAudience, scopes: oauthScope },
    stateSecret: readStateSecret(stateSecret) ?? jwtSecret,
    allowHosts: allowHost,
    publicUrl,
  };

  const readRules = (): ReturnType<typeof readCheckRules> => readCheckRules(invocation.configFile);

  return withLiveSession(invocation, "remote", async (runtime, signalled, index) => {
    const ownRules = await openCheckRules(invocation).catch((error) => {
      log("warn", `${messageOf(error)} The page leaves out the project's own rules.`);
      return undefined;
    });
    const site = { runtime, allowExecute, title, projectName, projectUrl, largeInput, readRules, ownRules, ...access };
    const listener = listen(site, host, port);
    await writeOut(`${listener.url}\n`);

    const execution = allowExecute ? "Execution is on." : "Execution is off; turn it on with --allow-execute.";
    logAtStart(`Serving ${countOf(index.tools.length, "tool")} from ${runtime.source.info.label}. ${execution}`);
    if (open) (await import("../terminal/browser.ts")).openBrowser(listener.url);

    const code = await signalled;
    await runtime.stop();
    await listener.stop();
    await ownRules?.close();
    return code;
  });
}
