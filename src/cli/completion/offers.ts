/** What Tab offers of a server's resources, prompts and skills, and of the values of their arguments. */
import type { ToolDefinition } from "../../core/tool.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { isObject, type JsonObject, objectOr } from "../../schema/json.ts";
import { buildArguments } from "../arguments/build.ts";
import { choiceText } from "../arguments/convert.ts";
import { readToolWords } from "../arguments/words.ts";
import type { CommandLine, TargetKind } from "../grammar/command-line.ts";
import { descriptionOf, keyOf, listOffered, promptAsTool, templateAsTool } from "../session/offers.ts";
import { withSession } from "../session/session.ts";
import { loadCached, loadOnce, type TabInvocation } from "./load.ts";

function inSession<T>(invocation: TabInvocation, use: (runtime: Runtime) => Promise<T>): Promise<T> {
  return withSession(invocation, use, { callers: "local" });
}

/** A skill by its name and its URI, and its other files as `NAME/PATH` too. */
function wordsOfSkill(skill: JsonObject): string[] {
  const name = keyOf("skills", skill);
  const folder = String(skill.uri).replace(/[^/]*$/, "");
  const files = Array.isArray(skill.resources) ? skill.resources.filter(isObject).map(({ uri }) => String(uri)) : [];
  const others = files.filter((uri) => uri !== skill.uri && uri.startsWith(folder));
  return [name, String(skill.uri), ...others.flatMap((uri) => [`${name}/${uri.slice(folder.length)}`, uri])];
}

async function listAsTools(runtime: Runtime, kind: TargetKind): Promise<ToolDefinition[]> {
  if (kind === "prompt") return (await listOffered(runtime, "prompts")).map(promptAsTool);
  if (kind === "skill") {
    return (await listOffered(runtime, "skills")).flatMap((skill) =>
      wordsOfSkill(skill).map((name) => ({ name, description: descriptionOf(skill), inputSchema: {} })),
    );
  }
  const lists = (["resources", "resourceTemplates"] as const).map(async (list) =>
    (await listOffered(runtime, list)).map((entry) => templateAsTool(keyOf(list, entry), descriptionOf(entry))),
  );
  return (await Promise.all(lists)).flat();
}

export function loadOffers(line: CommandLine, kind: TargetKind): Promise<ToolDefinition[]> {
  return loadCached(line, `${kind}s.json`, (invocation) =>
    inSession(invocation, (runtime) => listAsTools(runtime, kind)),
  );
}

/** The prompt or the template whose arguments are being typed. */
export async function findOffer(
  line: CommandLine,
  kind: TargetKind,
  name: string,
): Promise<ToolDefinition | undefined> {
  if (kind === "resource") return templateAsTool(name);
  return kind === "prompt" ? (await loadOffers(line, kind)).find((prompt) => prompt.name === name) : undefined;
}

function readOthers({ inputSchema }: ToolDefinition, words: readonly string[], argument: string): JsonObject {
  try {
    const given = buildArguments(inputSchema, readToolWords(inputSchema, words).assignments, {}, true);
    const others = Object.entries(given).filter(([name]) => name !== argument);
    return Object.fromEntries(others.map(([name, value]) => [name, choiceText(value)]));
  } catch {
    // A line that is still being typed may have a mistake in it.
    return {};
  }
}

/** Asks the server for an argument's values. `otherWords` are those around the cursor, which may narrow them. */
export async function completeArgument(
  line: CommandLine,
  offer: ToolDefinition,
  argument: { name: string; value: string },
  otherWords: readonly string[],
): Promise<string[]> {
  const ref =
    line.target === "prompt" ? { type: "ref/prompt", name: offer.name } : { type: "ref/resource", uri: offer.name };
  const params = { ref, argument, context: { arguments: readOthers(offer, otherWords, argument.name) } };
  const result = await loadOnce(line, (invocation) =>
    inSession(invocation, (runtime) => runtime.request("completion/complete", params, { surface: "cli" })),
  );
  const { values } = objectOr(result?.completion);
  return Array.isArray(values) ? values.filter((value) => typeof value === "string") : [];
}
