import { type Shape, shapeOf } from "../../schema/shape.ts";
import { callOptions } from "../grammar/command-options.ts";
import { flagName } from "../grammar/flags.ts";
import { launchOptions } from "../grammar/shared-options.ts";
import { type ArgumentType, childOf, propertiesOf, spellingsOf, takesBoolean } from "./argument-type.ts";

const { autoApprove, sandbox, largeInput } = callOptions;
const RESERVED = { help: launchOptions.help, autoApprove, sandbox, largeInput };

/** Settings whose flags stay ours after TOOL, even when the tool has a property of that name. */
export const ALWAYS_OURS: ReadonlySet<string> = new Set(Object.keys(RESERVED));

/**
 * Settings that came after `toolpane TOOL` was released. To a tool that takes any key, their flags were its own and
 * stay so, and they must not make an error of a key that is spelt like one of them.
 */
export const ADDED_LATER: ReadonlySet<string> = new Set([
  ...["arg", "endpoint", "transport", "clientIssuer", "tlsCert", "tlsKey", "tlsKeyPassword"],
  ...["root", "wire", "sample", "meta", "serverLogLevel", "follow", "saveCase", "togglesFile", "dryRun"],
]);

const RESERVED_NAMES = Object.entries(RESERVED).flatMap(([key, option]) => [
  flagName(key, option),
  `no-${flagName(key, option)}`,
]);

/** Deeper properties still have flags. They are only not listed, since a recursive schema has no end. */
const LISTED_DEPTH = 3;
/** Nested properties multiply, so a level that would take the list past this is left out. */
const MAX_LISTED = 200;

/** A property as help, man pages and completion show it. */
export interface Field {
  path: string[];
  /** `--dry-run`, `--box.width`, or `yes=` where the flag is ours. */
  flag: string;
  negation?: string;
  argType: ArgumentType;
  /** Its shape as a whole, for its title, description and default. */
  declared: Shape;
  /** Whether every branch of its parent needs it. */
  required: boolean;
}

function requires(shape: Shape, name: string): boolean {
  return shape.properties.some((property) => property.name === name && property.required);
}

function childFields(argType: ArgumentType, parent?: Field): Field[] {
  const properties = propertiesOf(argType);
  const spellings = spellingsOf(properties.keys());
  const objects = argType.shapes.filter((shape) => shape.kind === "object" || shape.properties.length > 0);
  return [...properties].map(([name, nodes]) => {
    const spelling = spellings.get(name) as string;
    const shapes = nodes.map((node) => shapeOf(argType.root, node));
    const child = childOf(argType, name);
    const flagged = parent ? `${parent.flag.replace(/^(?!--)(.*)=$/, "--$1")}.${spelling}` : `--${spelling}`;
    const reserved = !parent && RESERVED_NAMES.includes(spelling);
    return {
      path: [...(parent?.path ?? []), name],
      flag: reserved ? `${name}=` : flagged,
      negation: !reserved && takesBoolean(child) ? flagged.replace("--", "--no-") : undefined,
      argType: child,
      declared: shapes.find((shape) => shape.description) ?? (shapes[0] as Shape),
      required: objects.every((shape) => requires(shape, name)),
    };
  });
}

/** The tool's properties, the required ones first, each followed by those nested in it. */
export function listFields(root: ArgumentType): Field[] {
  let fields = childFields(root).sort((a, b) => Number(b.required) - Number(a.required));
  for (let depth = 1; depth < LISTED_DEPTH; depth++) {
    const deeper = fields.flatMap((field) => [
      field,
      ...(field.path.length === depth ? childFields(field.argType, field) : []),
    ]);
    if (deeper.length > MAX_LISTED) break;
    fields = deeper;
  }
  return fields;
}
