export const HOSTILE = 'x\u001b[2J\u0000\u202e\ud800\uffff\n::error::no <img src=x> ]]> & "q" `` | [a](b) @all 100%';

/** A report with a server's worst text in every place that can hold it. */
export function hostileReport(fields = {}) {
  const finding = { tool: HOSTILE, rule: "schema-invalid", severity: "error", path: `/${HOSTILE}`, message: HOSTILE };
  const change = { tool: "gone", verdict: "breaking", path: "", message: HOSTILE, witness: { n: 2n ** 64n, HOSTILE } };
  return {
    ...{ command: "check", strict: false, anchor: "my server", tools: [HOSTILE, "fine", "warned"] },
    findings: [
      { ...finding, fix: HOSTILE, file: "a b,c:#.json", line: 3 },
      { tool: "fine", rule: "case-failed", severity: "error", path: "", message: "Case 2: no.", fix: "Fix it." },
      { tool: "warned", rule: "name-advice", severity: "warning", path: "/name", message: "Odd.", fix: "Rename." },
    ],
    changes: [
      change,
      { tool: "fine", verdict: "compatible", path: "/title", message: "m", before: "a", after: HOSTILE },
    ],
    calls: [
      { tool: "fine", name: "case 1", ok: true },
      { tool: "fine", name: "case 2", ok: false, message: "Case 2: no." },
    ],
    hosts: [{ host: "openai", refused: 1, refusesList: false, rules: ["openai/name"] }],
    tokens: { estimate: 1200, largest: [HOSTILE, "fine"].map((tool) => ({ tool, estimate: 600 })) },
    ...fields,
  };
}
