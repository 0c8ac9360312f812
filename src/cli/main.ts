#!/usr/bin/env bun
import { VERSION } from "../core/version.ts";

// Scripts use this to see that toolpane is installed, so it is answered before anything else is loaded.
if (process.argv.length === 3 && process.argv[2] === "--version") console.log(VERSION);
else await (await import("./dispatch.ts")).runCommandLine();
