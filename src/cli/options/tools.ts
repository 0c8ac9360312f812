export { callOptions } from "../grammar/command-options.ts";
