import { expect, test } from "bun:test";
import { toJunit } from "../../src/check/reports/junit.ts";
import { hostileReport } from "../support/hostile-report.ts";

function query(xml, xpath) {
  const { stdout, stderr, exitCode } = Bun.spawnSync(["xmllint", "--xpath", xpath, "-"], { stdin: Buffer.from(xml) });
  expect([exitCode, String(stderr)]).toEqual([0, ""]);
  return String(stdout).trim();
}

test("xmllint reads the junit report, whatever a server wrote", () => {
  const xml = toJunit(hostileReport());
  expect(query(xml, "count(//testcase)")).toBe(query(xml, "string(/testsuites/@tests)"));
  expect(query(xml, "count(//failure)")).toBe(query(xml, "string(/testsuites/@failures)"));
  expect(query(xml, "string(//testsuite[2]/testcase[failure]/@name)")).toBe("fine: case 2");
  expect(query(xml, "string(//failure/@message)")).toContain('<img src=x> ]]> & "q"');
});
