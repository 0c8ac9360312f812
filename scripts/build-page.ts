import { join } from "node:path";
import { shrinkCss } from "./shrink-css.ts";
import { shrinkScript } from "./shrink-script.ts";

const UI = join(import.meta.dir, "../src/ui");
const TEMPLATE = join(UI, "page.html");
const ASSET = join(import.meta.dir, "../assets/explorer.html");

/** What would end an inline element early, or be taken for one of the server's placeholders. */
const UNSAFE_INLINE = /<\/?(?:script|style)|<!--|\{\{[A-Z_]+\}\}/i;

/** `h("p", null, text)` is shorter than the automatic runtime's `jsx("p", {children: text})`: by 3 kB in all. */
const classicJsx: Bun.BunPlugin = {
  name: "classic-jsx",
  setup(build) {
    const header = '/* @jsxRuntime classic @jsx h @jsxFrag Fragment */ import { h, Fragment } from "preact";';
    build.onLoad({ filter: /\.tsx$/ }, async ({ path }) => ({ contents: header + (await Bun.file(path).text()) }));
  },
};

/**
 * V8 puts off parsing an arrow function only at a script's top level, which halves the time that ours takes to start.
 * Its names become globals. They have one or two characters, as none of the browser's has.
 */
function unwrap(iife: string): string {
  return iife.slice("(()=>{".length, -"})();".length);
}

/** Each version of Bun minifies in its own way, so under another one only this tells whether the page is fresh. */
async function digestOf(files: readonly string[]): Promise<string> {
  const texts = await Promise.all(files.map((file) => Bun.file(file).text()));
  return Bun.CryptoHasher.hash("sha256", texts.sort().join("").replaceAll("\r", ""), "hex").slice(0, 16);
}

/** The explorer as one file, with `{{TITLE}}` and `{{ALLOW_EXECUTE}}` left for the server to fill in. */
export async function buildPage(): Promise<string> {
  const { outputs, metafile } = await Bun.build({
    entrypoints: [join(UI, "main.tsx")],
    target: "browser",
    format: "iife",
    minify: true,
    metafile: true,
    plugins: [classicJsx],
  });

  async function readOutput(ending: string): Promise<string> {
    const text = await outputs.find((output) => output.path.endsWith(ending))?.text();
    if (text === undefined) throw new Error(`The page's build gave no ${ending} file.`);
    const unsafe = UNSAFE_INLINE.exec(text);
    if (unsafe) throw new Error(`The page's ${ending} holds "${unsafe[0]}", which cannot stand inline. Reword it.`);
    return text.trim();
  }

  const [script, style] = await Promise.all([readOutput(".js"), readOutput(".css")]);
  const digest = await digestOf([TEMPLATE, ...Object.keys(metafile?.inputs ?? {})]);
  return (await Bun.file(TEMPLATE).text())
    .replace(/\r?\n\s*/g, "\n")
    .replace("</head>", (tag) => `<!-- Bun ${Bun.version}, sources ${digest} -->\n${tag}`)
    .replace("<style>", (tag) => tag + shrinkCss(style, script))
    .replace("<script>", (tag) => `${tag}var executeEnabled = {{ALLOW_EXECUTE}};\n${unwrap(shrinkScript(script))}`);
}

if (import.meta.main) {
  const bytes = await Bun.write(ASSET, await buildPage());
  console.log(`assets/explorer.html: ${bytes.toLocaleString("en-US")} bytes`);
}
