/** A Bun that can run the command: one that is installed, or else one fetched with the user's own npm and its settings. */
const { spawnSync } = require("node:child_process");
const { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, writeSync } = require("node:fs");
const { homedir } = require("node:os");
const { delimiter, dirname, isAbsolute, join } = require("node:path");
const { engines } = require("../package.json");

/** The oldest that will do, and the one that is fetched. */
const VERSION = engines.bun.replace(">=", "");

const IS_WINDOWS = process.platform === "win32";
const PROGRAM = IS_WINDOWS ? "bun.exe" : "bun";

function isRecentBun(file) {
  if (!existsSync(file)) return false;
  const { stdout } = spawnSync(file, ["--version"], { encoding: "utf8", stdio: ["ignore", "pipe", "ignore"] });
  const version = /^\d+\.\d+\.\d+/.exec(stdout ?? "")?.[0];
  return version !== undefined && version.localeCompare(VERSION, "en", { numeric: true }) >= 0;
}

function listInstalled() {
  const { PATH = "", BUN_INSTALL = join(homedir(), ".bun") } = process.env;
  // A relative entry would run a file of whatever folder we are started in.
  const folders = [...PATH.split(delimiter), join(BUN_INSTALL, "bin")].filter(isAbsolute);
  // On Windows npm puts only a script on the PATH: beside node_modules, or in its .bin.
  const places = IS_WINDOWS ? [".", "node_modules/bun/bin", "../bun/bin"] : ["."];
  return folders.flatMap((folder) => places.map((place) => join(folder, place, PROGRAM)));
}

function cacheFolder() {
  const { XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  return join(XDG_CACHE_HOME || (IS_WINDOWS && LOCALAPPDATA) || join(homedir(), ".cache"), "toolpane");
}

/** As Bun's packages name it. */
function platformName() {
  const system = IS_WINDOWS ? "windows" : process.platform;
  const isMusl = system === "linux" && !process.report.getReport().header.glibcVersionRuntime;
  return `${system}-${process.arch === "arm64" ? "aarch64" : process.arch}${isMusl ? "-musl" : ""}`;
}

/** By its script where that is known, since `npm` on Windows needs a shell. */
function runNpm(args) {
  const beside = [".", "../lib"].map((each) =>
    join(dirname(process.execPath), each, "node_modules/npm/bin/npm-cli.js"),
  );
  const script = [process.env.npm_execpath, ...beside].find((file) => file?.endsWith("npm-cli.js") && existsSync(file));
  const [program, ...words] = script ? [process.execPath, script] : ["npm"];
  // Stdin and stdout are the command's, and may carry MCP.
  const { status, error } = spawnSync(program, [...words, ...args, "--ignore-scripts", "--loglevel=error"], {
    stdio: ["ignore", "ignore", "inherit"],
  });
  if (status !== 0) throw new Error(error ? "npm was not found" : "npm failed");
}

function fetchTo(file, name) {
  mkdirSync(dirname(file), { recursive: true });
  const scratch = mkdtempSync(join(dirname(file), "partial-"));
  try {
    // In two steps, since an install into another folder would not read the project's .npmrc.
    runNpm(["pack", `${name}@${VERSION}`, "--pack-destination", scratch]);
    const tarball = join(scratch, readdirSync(scratch)[0]);
    runNpm(["install", tarball, "--prefix", scratch, "--global=false", "--offline", "--no-audit", "--no-save"]);
    const fetched = join(scratch, "node_modules", name, "bin", PROGRAM);
    if (!isRecentBun(fetched)) throw new Error("it does not run on this machine");
    // Another start may have fetched it meanwhile, and Windows cannot replace a program that runs.
    if (!existsSync(file)) renameSync(fetched, file);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

function findBun() {
  const installed = listInstalled().find(isRecentBun);
  if (installed) return installed;
  const fetched = join(cacheFolder(), `bun-${VERSION}-${process.platform}-${process.arch}`, PROGRAM);
  if (existsSync(fetched)) return fetched;
  writeSync(2, `toolpane runs on Bun ${VERSION} or later. Fetching it with npm, once, to ${dirname(fetched)}\n`);
  try {
    fetchTo(fetched, `@oven/bun-${platformName()}`);
    return fetched;
  } catch (cause) {
    const advice = "Install it from https://bun.com, and run this again.";
    throw new Error(`Cannot fetch Bun ${VERSION}: ${cause.message}. ${advice}`, { cause });
  }
}

module.exports = { findBun };
