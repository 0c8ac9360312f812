/** Writes every generated file that is committed. A test fails when one is stale. */
import { rmSync } from "node:fs";
import { join } from "node:path";
import { buildTypes } from "./build-types.ts";
import { formatOptionsPage } from "./options-page.ts";
import { updateRulesPage } from "./rules-page.ts";

const ROOT = join(import.meta.dir, "..");

for (const script of ["build-page.ts", "config-schema.ts"])
  await Bun.$`${process.execPath} ${join(import.meta.dir, script)}`;

await Bun.write(join(ROOT, "docs/reference/options.md"), formatOptionsPage());
const rulesPage = Bun.file(join(ROOT, "docs/reference/rules.md"));
await rulesPage.write(updateRulesPage(await rulesPage.text()));

const types = buildTypes();
rmSync(join(ROOT, "types"), { recursive: true, force: true });
for (const [name, text] of types) await Bun.write(join(ROOT, "types", name), text);
