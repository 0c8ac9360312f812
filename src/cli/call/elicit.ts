/** A server's request for input, asked on the terminal. */
import { ToolpaneError } from "../../core/errors.ts";
import { log } from "../../core/log.ts";
import { toPlainText } from "../../core/text.ts";
import type { InputReply, InputRequest } from "../../core/tool.ts";
import { type JsonObject, setOwn } from "../../schema/json.ts";
import { validateAnswer } from "../../schema/lenient.ts";
import { splitPointer } from "../../schema/pointer.ts";
import type { SchemaObject } from "../../schema/types.ts";
import { allows, argumentTypeOf, takesBoolean } from "../arguments/argument-type.ts";
import { convertTexts } from "../arguments/convert.ts";
import { type Field, listFields } from "../arguments/fields.ts";
import { describeField, valueNameOf } from "../help/tool-page.ts";
import { indent, joinLines, wrap } from "../terminal/layout.ts";
import { terminalWidth } from "../terminal/output.ts";
import { ask, canAsk } from "../terminal/prompt.ts";
import { paintFor, toOneLine } from "../terminal/style.ts";

const CANCEL: InputReply = { action: "cancel" };

function printIndented(text: string): void {
  process.stderr.write(joinLines(indent(wrap(text, terminalWidth("stderr") - 2))));
}

/** An empty answer takes the default, else leaves the field out. Items of a list are separated by commas. */
function readAnswer({ argType, required, declared }: Field, text: string, schema: SchemaObject, name: string): unknown {
  const throwInvalid = (_text: string, problem: string): never => {
    throw new ToolpaneError("invalid_arguments", `It ${problem}`);
  };
  if (text === "")
    return declared.default !== undefined || !required ? declared.default : throwInvalid(text, "is required.");
  const isList = allows(argType, "array") && !text.trimStart().startsWith("[");
  const word = takesBoolean(argType) === "only" ? text.replace(/^y$/i, "yes").replace(/^n$/i, "no") : text;
  const value = convertTexts(argType, isList ? text.trim().split(/\s*,\s*/) : [word], throwInvalid);
  const issue = validateAnswer(schema, { [name]: value }).find(({ path }) => splitPointer(path)[0] === name);
  return issue ? throwInvalid(text, `${issue.message}.`) : value;
}

async function askField(
  field: Field,
  schema: SchemaObject,
  signal: AbortSignal,
): Promise<{ value: unknown } | undefined> {
  const paint = paintFor("stderr");
  const name = field.path[0] as string;
  const description = describeField(field, "separate several with commas");
  process.stderr.write("\n");
  if (description) printIndented(paint("dim", toPlainText(description)));
  const kind = takesBoolean(field.argType) === "only" ? "y/n" : valueNameOf(field).toLowerCase();
  for (;;) {
    const text = await ask(`  ${paint("cyan", toOneLine(field.declared.title ?? name))} (${kind}): `, signal);
    if (text === undefined) return undefined;
    try {
      return { value: readAnswer(field, text, schema, name) };
    } catch (error) {
      if (!(error instanceof ToolpaneError)) throw error;
      printIndented(paint("red", toPlainText(error.message)));
    }
  }
}

async function askForm(schema: SchemaObject, signal: AbortSignal): Promise<InputReply> {
  const content: JsonObject = {};
  for (const field of listFields(argumentTypeOf(schema)).filter(({ path }) => path.length === 1)) {
    const answer = await askField(field, schema, signal);
    if (!answer) return CANCEL;
    if (answer.value !== undefined) setOwn(content, field.path[0] as string, answer.value);
  }
  return { action: "accept", content };
}

/** Ctrl+D cancels the request. So does having no terminal, since "decline" would say that a person has refused. */
export async function askForInput(tool: string, request: InputRequest, signal: AbortSignal): Promise<InputReply> {
  if (!canAsk()) {
    const question = [request.message, request.url].filter(Boolean).join(" ");
    log("warn", `${tool} asked for input, which was cancelled since there is no terminal: ${question}`);
    return CANCEL;
  }
  process.stderr.write(`${paintFor("stderr")("bold", toOneLine(tool))} asks: ${toPlainText(request.message)}\n`);
  const isLink = request.mode === "url";
  // The address is shown whole and never opened for the server: the person chooses to go there.
  if (isLink) process.stderr.write(`  ${toOneLine(request.url ?? "")}\n`);
  // After the error -32042 a yes sends the request again, which is in vain until the person has finished there.
  const question = isLink
    ? "Open that address in your browser, and finish there first. Go on? [Y/n] "
    : "Answer? [Y/n] ";
  const consent = await ask(question, signal);
  if (consent === undefined) return CANCEL;
  if (!/^(y(es)?)?$/i.test(consent.trim())) return { action: "decline" };
  return isLink ? { action: "accept" } : askForm(request.requestedSchema ?? {}, signal);
}
