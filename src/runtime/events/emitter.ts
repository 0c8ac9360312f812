import { messageOf } from "../../core/errors.ts";
import { EVENT_FLUSH_MS, MAX_WAITING_EVENTS } from "../../core/limits.ts";
import { log } from "../../core/log.ts";
import { stringifyJson } from "../../schema/json.ts";
import { createAppender } from "../appender.ts";
import type { EventOptions, RuntimeEvent } from "../options.ts";
import { createWebhook } from "./webhook.ts";

export type Emit = (event: Omit<RuntimeEvent, "version" | "time">) => void;

export interface Emitter {
  emit: Emit;
  /** Waits a moment for what is not delivered yet. */
  close(): Promise<void>;
}

interface Queue {
  push(event: RuntimeEvent): void;
  /** Waits until it is empty, or for `deadline`. */
  close(deadline: Promise<unknown>): Promise<void>;
}

/** Each subscriber gets its events in order and at its own pace. */
function createQueue(name: string, deliver: (event: RuntimeEvent) => unknown): Queue {
  let last: Promise<void> = Promise.resolve();
  let waiting = 0;
  let isDropping = false;

  const send = async (event: RuntimeEvent): Promise<void> => {
    // The answer to the call that caused the event leaves first.
    await new Promise(setImmediate);
    try {
      await deliver(structuredClone(event));
    } catch (error) {
      log("warn", `The event ${event.type} did not reach ${name}: ${messageOf(error)}`);
    }
    if (--waiting === 0) isDropping = false;
  };

  return {
    push(event) {
      if (waiting < MAX_WAITING_EVENTS) {
        waiting++;
        last = last.then(() => send(event));
      } else if (!isDropping) {
        isDropping = true;
        log("warn", `Events come faster than ${name} takes them, so it will miss some.`);
      }
    },
    async close(deadline) {
      await Promise.race([last, deadline]);
      if (waiting > 0) log("warn", `Stopped before ${name} had taken its last events.`);
    },
  };
}

export function createEmitter({ listeners = [], file, webhook }: EventOptions): Emitter {
  const closed = new AbortController();
  const appender = file === undefined ? undefined : createAppender(file, "the events file");
  const queues = listeners.map((listener) => createQueue("a listener", listener));
  if (webhook) queues.push(createQueue("the webhook", createWebhook(webhook, closed.signal)));
  return {
    emit({ type, ...rest }) {
      const event: RuntimeEvent = { version: 1, type, time: new Date().toISOString(), ...rest };
      appender?.append(`${stringifyJson(event)}\n`);
      for (const queue of queues) queue.push(event);
    },
    async close() {
      appender?.flush();
      const deadline = Promise.withResolvers<void>();
      const timer = setTimeout(deadline.resolve, EVENT_FLUSH_MS);
      await Promise.all(queues.map((queue) => queue.close(deadline.promise)));
      clearTimeout(timer);
      closed.abort();
    },
  };
}
