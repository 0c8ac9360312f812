// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the strings are code
import { expect, test } from "bun:test";
import { shrinkScript } from "../../scripts/shrink-script.ts";

const wrap = (body) => `(()=>{${body}})();`;
const run = (script) => new Function(`return ${script}`)();
const repeated = `[${'"a long text",'.repeat(4)}]`;

test("functions become arrows, and a repeated text is written once", () => {
  const shrunk = shrinkScript(wrap(`function f(a){return[a,${repeated}]}return f(1)`));
  expect(shrunk).toMatch(/^\(\(\)=>\{var \w\w="a long text",f=a=>\[a,\[(\w\w,){4}\]\];return f\(1\)\}\)\(\);$/);
});

test.each([
  ["a call before the declaration", "var a=f(2);function f(b){return b*2}return a"],
  ["an object and a sequence as the result", "function f(){return{a:1}}function g(){return 1,2}return[f(),g()]"],
  [
    "a return before more statements",
    "function f(){return g();function g(){return 3}}function h(){return}return[f(),h()]",
  ],
  [
    "this, arguments and new",
    "function A(){this.a=1}function B(){}function f(){return arguments.length}return[new A().a,new B instanceof B,f(1,2)]",
  ],
  ["async and generators", "async function f(a){return await a}function*g(){yield 1}return f([...g()])"],
  ["a body that starts with a bracket", "function f(a){if(a)return 1;return 2}function g(){[].at(0)}return[f(0),g()]"],
  ["a named function expression", "var a=function f(n){return n?f(n-1):7};return a(2)"],
  [
    "texts as keys, cases and branches",
    `var a={"a long text":1,b:0?"a long text":"a long text"};switch(a.b){case"a long text":return[a,"a long text"in a,${repeated}]}`,
  ],
  [
    "code inside texts and patterns",
    `return[\`"a long text" (a)=> \${\`}\${{a:"a long text"}.a}\`} $\`,/"a long text"[/"]/.source,'function f(){}',${repeated}]`,
  ],
  ["division and signs", "var a=8,b=2;return[a/b/2,(a)/b,a+ +b,a- -b,1.5.toFixed(1)]"],
  [
    "constants as members",
    `var a={null:1};return[a.null,...Object.keys(a),${"null,void 0,Array.isArray(a),".repeat(9)}]`,
  ],
])("%s means the same after it", async (_, body) => {
  expect(await run(shrinkScript(wrap(body)))).toEqual(await run(wrap(body)));
});

test("another wrapper stops the build", () => {
  expect(() => shrinkScript("var a=1;")).toThrow("no longer wrapped");
});
