import { ignore } from "../../core/async.ts";
import { messageOf } from "../../core/errors.ts";
import { log } from "../../core/log.ts";
import { excerptOf } from "../../core/secrets.ts";
import type { Source } from "../../core/source.ts";

interface Subscription {
  uri: string;
  /** Ends it in the latest code, if that has taken it. */
  stop: Promise<(() => void) | undefined>;
}

/** Subscriptions to resources, which outlive the code that they were made in. */
export class LastingSubscriptions {
  readonly #all = new Set<Subscription>();

  get uris(): Set<string> {
    return new Set([...this.#all].map(({ uri }) => uri));
  }

  /** `made` is the subscription in the current code. */
  async add(uri: string, made: Promise<() => void>): Promise<() => void> {
    const subscription: Subscription = { uri, stop: made.catch(ignore) };
    const end = (): void => {
      if (this.#all.delete(subscription)) subscription.stop.then((stop) => stop?.());
    };
    this.#all.add(subscription);
    try {
      await made;
    } catch (error) {
      end();
      throw error;
    }
    return end;
  }

  /** One that the new code refuses is kept, as the next save may bring its resource back. The old ones end with their code. */
  async renew(source: Source): Promise<void> {
    const renewed = [...this.#all].map((subscription) => {
      const { uri } = subscription;
      const made = source.subscribe?.(uri) ?? Promise.reject(new Error("The new code has no server."));
      subscription.stop = made.catch(
        (error) => void log("warn", `Changes of ${excerptOf(uri)} are not heard for now. ${messageOf(error)}`),
      );
      return subscription.stop;
    });
    await Promise.all(renewed);
  }
}
