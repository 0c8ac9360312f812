import { requiresApproval } from "../../core/definition.ts";
import { quoteWord } from "../../core/text.ts";
import type { ToolDefinition } from "../../core/tool.ts";
import { isObject, stringifyJson } from "../../schema/json.ts";
import { describeBounds } from "../../schema/shape-text.ts";
import { allows, argumentTypeOf, takesBoolean, typeOfOneUse } from "../arguments/argument-type.ts";
import { choiceText } from "../arguments/convert.ts";
import { type Field, listFields } from "../arguments/fields.ts";
import { formatArguments } from "../arguments/format.ts";
import { type TargetKind, toToolWord } from "../grammar/command-line.ts";
import { callOptions } from "../grammar/command-options.ts";
import { flagName } from "../grammar/flags.ts";
import { optionTerm, withNotes } from "./command-page.ts";
import type { Page, Term } from "./page.ts";

/** Of our options, those that change what one call does. */
const SHOWN_OPTIONS = {
  tool: ["input", "format", "output", "autoApprove", "timeout", "largeInput", "sandbox"],
  resource: ["format", "output", "follow"],
  prompt: ["input", "format", "output"],
  skill: ["format", "output"],
} as const;

const VALUE_NAMES = { string: "TEXT", any: "TEXT", enum: "CHOICE", object: "JSON", array: "JSON", tuple: "JSON" };

export function valueNameOf({ argType }: Field): string {
  const names = typeOfOneUse(argType).shapes.map(
    ({ kind }) => VALUE_NAMES[kind as keyof typeof VALUE_NAMES] ?? kind.toUpperCase(),
  );
  return [...new Set(names)].join("|");
}

/** A property's description, and in brackets all else that a caller needs to know. */
export function describeField({ argType, declared, required, path }: Field, several = "repeatable"): string {
  const { shapes } = typeOfOneUse(argType);
  const choices = shapes
    .flatMap((shape) => shape.choices)
    .map(({ value, title }) => choiceText(value) + (title ? ` (${title})` : ""));
  const notes = [
    required && (path.length > 1 ? `required in ${path.at(-2)}` : "required"),
    choices.length > 0 && `one of: ${[...new Set(choices)].join(", ")}`,
    allows(argType, "array") && several,
    ...new Set(argType.shapes.length === 1 ? argType.shapes.flatMap(describeBounds) : []),
    declared.default !== undefined && declared.default !== null && `default: ${stringifyJson(declared.default)}`,
  ];
  return withNotes(declared.description?.trim() ?? "", notes);
}

function fieldTerm(field: Field): Term {
  const { flag, negation, argType } = field;
  if (flag.endsWith("=")) return [quoteWord(flag) + valueNameOf(field), describeField(field)];
  const term =
    takesBoolean(argType) === "only"
      ? `${quoteWord(flag)}, ${quoteWord(negation as string)}`
      : `${quoteWord(flag)} ${valueNameOf(field)}`;
  return [term, describeField(field)];
}

/** `source` is as it was written on the command line, for the usage and the examples. */
export function toolPage(tool: ToolDefinition, source: string | string[] | undefined, target?: TargetKind): Page {
  const { name, inputSchema } = tool;
  const fields = listFields(argumentTypeOf(inputSchema));
  // A URL or a command may hold a credential, and a man page gets saved and shared.
  const sourceWords = typeof source !== "string" ? [] : [source.includes("://") ? "URL" : quoteWord(source)];
  const callWith = (words: string[]): string =>
    [
      "toolpane call",
      ...sourceWords,
      target ? `--${target} ${quoteWord(name)}` : quoteWord(toToolWord(name)),
      ...words,
      ...(Array.isArray(source) ? ["-- COMMAND..."] : []),
    ].join(" ");
  const needed = fields.filter(({ required, path }) => required && path.length === 1);
  const taken = new Set(fields.map(({ flag }) => flag));
  const options = SHOWN_OPTIONS[target ?? "tool"].map((key): Term => {
    const [term, text] = optionTerm([key, callOptions[key]]);
    return [
      term,
      taken.has(`--${flagName(key, callOptions[key])}`)
        ? `${text}. Write it before ${target ? `--${target}` : "the tool's name"}.`
        : text,
    ];
  });
  const asks = requiresApproval(tool) || tool.annotations?.destructiveHint;
  const examples = (tool.examples ?? []).filter((example) => isObject(example?.input));
  return {
    name: `toolpane-${name}`,
    summary: tool.title ?? tool.description?.trim().split(/(?<=\.)\s|\n/)[0] ?? name,
    usage: [
      callWith([
        ...needed.map((field) => fieldTerm(field)[0].replace(", ", "|")),
        ...(fields.length > needed.length ? ["[ARGUMENTS]"] : []),
      ]),
    ],
    description: [
      tool.description?.trim() || tool.title,
      asks && "It asks for approval before it runs, unless you add --yes.",
    ]
      .filter(Boolean)
      .join("\n\n"),
    sections: [
      { title: "Arguments", terms: fields.map(fieldTerm), note: fields.length > 0 ? undefined : "It declares none." },
      { title: "Options", terms: options, note: "toolpane help call shows the rest." },
      {
        title: "Examples",
        examples: examples.map(({ input }) => callWith(formatArguments(inputSchema, input).map(quoteWord))),
      },
    ],
  };
}
