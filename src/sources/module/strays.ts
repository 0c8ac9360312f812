import { log } from "../../core/log.ts";
import { sentenceOf } from "./faults.ts";
import { atPlace } from "./locate.ts";

/** A promise that a tool forgot must not cost the caller a result that is on its way. */
export function reportStrayRejections(): void {
  if (process.listenerCount("unhandledRejection") > 0) return;
  process.on("unhandledRejection", (reason) => {
    log("error", `A promise was rejected${atPlace(reason)} and nothing handled it: ${sentenceOf(reason)}`);
  });
}
