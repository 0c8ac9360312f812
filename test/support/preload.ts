import { afterAll } from "bun:test";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

// A guard against hangs, wide enough for files that share a core. No test measures speed. Bun forgets its default
// between files and has no setting for it, so each file gets the call put before its first line.
const LONGER_TIMEOUT = 'import { setDefaultTimeout as allow } from "bun:test"; allow(120_000);';
Bun.plugin({
  name: "test timeout",
  setup(build) {
    build.onLoad({ filter: /\.(test|suite)\.tsx?$/ }, async ({ path, loader }) => ({
      loader,
      contents: LONGER_TIMEOUT + (await Bun.file(path).text()),
    }));
  },
});

// Tests neither read the developer's settings nor write to their audit log and credentials.
for (const key of Object.keys(process.env)) if (/^(TOOLPANE|OTEL)_/.test(key)) delete process.env[key];
const scratch = mkdtempSync(join(tmpdir(), "toolpane-test-"));
process.env.TEST_SCRATCH = scratch;
process.env.XDG_STATE_HOME = join(scratch, "state");
process.env.XDG_CONFIG_HOME = join(scratch, "config");

afterAll(() => rmSync(scratch, { recursive: true, force: true }), 120_000);

// Nor do they touch the system's secret store.
process.env.TOOLPANE_CREDENTIAL_STORE = "file";
