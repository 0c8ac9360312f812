/** Gives the compiled library: from the file that an earlier start has kept, else from build.cjs. */
const { randomUUID } = require("node:crypto");
const { existsSync, renameSync, rmSync, writeFileSync } = require("node:fs");
const { join, sep } = require("node:path");
const { compileFunction } = require("node:vm");

const COMPILED = join(__dirname, "compiled.cjs");

/** An upgrade replaces the package's folder. In a checkout the source changes, so nothing is kept there. */
const IS_INSTALLED = __dirname.split(sep).includes("node_modules");

/** Whether it worked. The folder may be read-only, and other processes may be starting too. */
function keep(code) {
  const partial = `${COMPILED}.${randomUUID()}`;
  try {
    writeFileSync(partial, code);
    renameSync(partial, COMPILED);
    return true;
  } catch {
    if (existsSync(partial)) rmSync(partial);
    return false;
  }
}

function load() {
  if (IS_INSTALLED && existsSync(COMPILED)) return require(COMPILED);
  const code = require("./build.cjs").build();
  if (IS_INSTALLED && keep(code)) return require(COMPILED);
  const compiled = {};
  compileFunction(code, ["exports", "require", "__dirname"], { filename: COMPILED })(compiled, require, __dirname);
  return compiled;
}

module.exports = load();
