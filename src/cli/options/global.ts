export { launchOptions } from "../grammar/shared-options.ts";
