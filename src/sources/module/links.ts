/** The SDK servers that a module exports, each linked in memory when it is first listed. */
import { andThen } from "../../core/async.ts";
import { log } from "../../core/log.ts";
import type { Deviation, Listing, Notice, Source, SourceFault } from "../../core/source.ts";
import type { MaybePromise } from "../../core/tool.ts";
import { Listeners } from "../listeners.ts";
import type { LinkOptions } from "../options.ts";

function offersMore({ info: { offers } }: Source): boolean {
  return Boolean(offers?.resources || offers?.prompts);
}

export class Links {
  readonly changes = new Listeners<SourceFault | undefined>();
  readonly notices = new Listeners<Notice>();
  /** In the order of the exports. */
  readonly #links = new Map<object, MaybePromise<Source>>();
  /** Those of all the servers, in one list that grows. */
  readonly #deviations: Deviation[] = [];
  readonly #listings = new WeakMap<Listing, Listing>();
  #hasWarned = false;

  constructor(
    private readonly label: string,
    private readonly options: LinkOptions,
  ) {}

  get size(): number {
    return this.#links.size;
  }

  get #sources(): Source[] {
    return [...this.#links.values()].filter((link): link is Source => !(link instanceof Promise));
  }

  /** The server whose resources and prompts are the module's: the first that has any. */
  get main(): Source | undefined {
    if (this.#links.size === 0) return undefined;
    const sources = this.#sources;
    return sources.find(offersMore) ?? sources[0];
  }

  readonly #link = async (server: object): Promise<Source> => {
    // The other options are about a process or a network, or pin a protocol that a link does not speak.
    const { capabilities, roots, onWire, connectTimeoutMs } = this.options;
    const onDeviation = (deviation: Deviation): void => {
      this.#deviations.push(deviation);
      this.options.onDeviation?.(deviation);
    };
    const { openLinked } = await import("../mcp/linked.ts");
    const source = openLinked(server, this.label, { capabilities, roots, onWire, connectTimeoutMs, onDeviation });
    source.onChange?.(this.changes.tell);
    source.onNotice?.((notice) => (notice.type === "log" || source === this.main) && this.notices.tell(notice));
    this.#links.set(server, source);
    return source;
  };

  readonly #adopt = (listing: Listing): Listing => {
    if (!this.#hasWarned && this.#sources.filter(offersMore).length > 1) {
      this.#hasWarned = true;
      const message = `${this.label} has several servers with resources or prompts, and only those of the first are offered. To see another's, name its file.`;
      log("warn", message);
    }
    return { ...listing, deviations: this.#deviations };
  };

  readonly list = (server: object): MaybePromise<Listing> =>
    andThen(this.#links.getOrInsertComputed(server, this.#link), (source) =>
      andThen(source.list(), (listing) => this.#listings.getOrInsertComputed(listing, this.#adopt)),
    );

  async close(): Promise<void> {
    await Promise.allSettled([...this.#links.values()].map(async (source) => (await source).close()));
  }
}
