/**
 * Compiles the library's source to one CommonJS file for Node, which runs no TypeScript from node_modules. It happens at
 * the first import: package managers either skip a git dependency's build script, or install its dev dependencies for it.
 */
const { join } = require("node:path");
const { dependencies, peerDependencies } = require("../package.json");

/** Two are ESM only, which Jest and Node before 20.19 cannot require. The SDK must write with our JSON, to keep every digit. */
const BUNDLED = ["typebox", "jose", "@modelcontextprotocol/server"];

/** Those of methods.ts. */
const METHODS = ["getOrInsert", "getOrInsertComputed", "toHex"];

/** Each entry runs when it is first asked for, and they share their modules. */
const ENTRIES = `require("./methods.ts");
  exports.library = () => require("../src/index.ts");
  exports.nest = () => require("../src/nest/index.ts");`;

const OPTIONS = {
  stdin: { contents: ENTRIES, resolveDir: __dirname },
  absWorkingDir: join(__dirname, ".."),
  bundle: true,
  write: false,
  platform: "node",
  format: "cjs",
  target: "node20",
  // Jest has no `import()` without a flag.
  supported: { "dynamic-import": false },
  external: [
    "bun:*",
    ...Object.keys({ ...dependencies, ...peerDependencies }).filter((name) => !BUNDLED.includes(name)),
  ],
  inject: [join(__dirname, "built-ins.ts")],
  alias: { elysia: "./node/elysia.cjs" },
  define: { "import.meta.dir": "__dirname" },
  mangleProps: new RegExp(`^(${METHODS.join("|")})$`),
  mangleCache: Object.fromEntries(METHODS.map((name) => [name, `__toolpane_${name}`])),
  // The app's tsconfig.json has no say.
  tsconfigRaw: {},
  logLevel: "silent",
};

/** By default esbuild would keep a thread and a process for as long as the app runs. It reads this variable as it loads. */
function loadEsbuild() {
  const before = process.env.ESBUILD_WORKER_THREADS;
  process.env.ESBUILD_WORKER_THREADS = "0";
  try {
    return require("esbuild");
  } finally {
    if (before === undefined) delete process.env.ESBUILD_WORKER_THREADS;
    else process.env.ESBUILD_WORKER_THREADS = before;
  }
}

function build() {
  try {
    return loadEsbuild().buildSync(OPTIONS).outputFiles[0].text;
  } catch (cause) {
    const advice =
      "Install toolpane on this platform with its optional dependencies, and keep it out of your app's bundle.";
    throw new Error(`Cannot compile toolpane for Node. ${advice}\n${cause.message}`, { cause });
  }
}

module.exports = { OPTIONS, build };
