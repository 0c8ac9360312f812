import { chromium } from "playwright-core";

const NAMES = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome"];
const MAC_CHROME = "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome";

/** Chrome from CHROME_PATH or PATH, else the Linux build that `@sparticuz/chromium` carries. */
export async function launchBrowser() {
  const installed = process.env.CHROME_PATH || [...NAMES, MAC_CHROME].map((name) => Bun.which(name)).find(Boolean);
  const executablePath = installed ?? (await (await import("@sparticuz/chromium")).default.executablePath());
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}
