/** Prompts and resource templates. */
import { objectOr } from "../../schema/json.ts";
import { quote } from "../quote.ts";
import { nameOf } from "../view.ts";
import { type Fields, findBadFields, findRepeatedKeys } from "./fields.ts";
import type { RuleFinding } from "./table.ts";

const NAMED: Fields = { name: "a text" };
const DESCRIBED: Fields = { title: "a text", description: "a text" };
const LISTED: Fields = { ...DESCRIBED, icons: "a list", _meta: "an object" };

export function lintPrompt(prompt: unknown): RuleFinding[] {
  const rule = "prompt-malformed";
  const given = objectOr(prompt).arguments;
  const args: unknown[] = Array.isArray(given) ? given : [];
  const repeats = findRepeatedKeys(args.map(nameOf)).map((index): RuleFinding => {
    const message = `An earlier argument is also called ${quote(nameOf(args[index]))}, and a request has one value for both.`;
    return {
      rule: "prompt-duplicate",
      path: `/arguments/${index}/name`,
      message,
      fix: "Rename or remove one of them.",
    };
  });
  return [
    ...findBadFields(rule, prompt, "", NAMED, { ...LISTED, arguments: "a list" }),
    ...args.flatMap((argument, index) =>
      findBadFields(rule, argument, `/arguments/${index}`, NAMED, { ...DESCRIBED, required: "true or false" }),
    ),
    ...repeats,
  ];
}

const EXPRESSION = /\{([^{}]*)\}/g;
const OPERATOR = /^[+#./;?&]/;

/** RFC 6570, sections 2.3 and 2.4. */
const VARIABLE = /^(?:\w|%[\da-f]{2})(?:\.?(?:\w|%[\da-f]{2}))*(?:\*|:[1-9]\d{0,3})?$/i;

/** RFC 6570, section 2.1, with its erratum that allows an apostrophe. */
const NO_LITERAL = /[\p{Cc} "<>\\^`|]|%(?![\da-f]{2})/iu;

function findTemplateFault(template: string): [message: string, fix: string] | undefined {
  const literals = template.replace(EXPRESSION, "/");
  if (/[{}]/.test(literals)) return ["A brace has no partner.", "Write each variable as {name}."];
  for (const [expression, inner = ""] of template.matchAll(EXPRESSION)) {
    if (
      inner
        .replace(OPERATOR, "")
        .split(",")
        .every((variable) => VARIABLE.test(variable))
    )
      continue;
    const fix =
      'Name a variable with letters, digits and "_". Write {+path} for one with slashes, and {?name} for an optional one.';
    return [`${quote(expression)} is no expression of a URI template.`, fix];
  }
  const [character] = NO_LITERAL.exec(literals) ?? [];
  if (character) return [`A URI cannot hold ${quote(character)}.`, `Write it as ${encodeURIComponent(character)}.`];
  if (/^([a-z][a-z\d+.-]*)?[:{]/i.test(template) && !template.startsWith(":")) return undefined;
  return ["The template has no scheme, so it gives no URI.", "Start it with one, as in notes://{id}."];
}

/** The same for two templates that differ only in what they call the variables of their path. */
export function shapeOfTemplate(template: string): string {
  return template.replace(EXPRESSION, (expression, inner: string) =>
    /^[;?&]/.test(inner) ? expression : expression.replace(/(?<!:\d*)\w+/g, "_"),
  );
}

export function lintTemplate(template: unknown): RuleFinding[] {
  const { uriTemplate } = objectOr(template);
  const optional: Fields = { ...LISTED, mimeType: "a text", annotations: "an object" };
  const findings = findBadFields("template-malformed", template, "", { uriTemplate: "a text", ...NAMED }, optional);
  const fault = typeof uriTemplate === "string" && uriTemplate !== "" && findTemplateFault(uriTemplate);
  if (fault) findings.push({ rule: "template-invalid", path: "/uriTemplate", message: fault[0], fix: fault[1] });
  return findings;
}
