import { andThen } from "../../core/async.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { ignoringExits } from "../../core/exit.ts";
import type { ListedTool, Listing, Source, SourceFault } from "../../core/source.ts";
import type { MaybePromise } from "../../core/tool.ts";
import { equalJson, type JsonObject } from "../../schema/json.ts";

/** One load of the code. It knows what is running in it, so that it can be closed once that has ended. */
export class Generation {
  #id: string | undefined;
  #running = 0;
  #onIdle: (() => void) | undefined;
  #isClosed = false;
  #tools = new WeakMap<ListedTool, ListedTool>();
  #last: { from: Listing; fault: SourceFault | undefined; listing: Listing } | undefined;

  constructor(
    readonly source: Source,
    /** The tools that have taken this generation's place. */
    private readonly successors: () => MaybePromise<Listing>,
  ) {}

  /** Made when asked for: the first random number costs a start half a millisecond. */
  get id(): string {
    this.#id ??= Math.random().toString(36).slice(2);
    return this.#id;
  }

  readonly #release = (): void => {
    // Not at once: a call that has just been parsed starts to run a few promise ticks later.
    if (--this.#running === 0 && this.#onIdle) setTimeout(this.#onIdle);
  };

  /** Keeps the generation open until `work` has ended. */
  hold<T>(work: () => T): T {
    this.#running++;
    let result: T | undefined;
    try {
      result = work();
      return result;
    } finally {
      if (result instanceof Promise) result.then(this.#release, this.#release);
      else this.#release();
    }
  }

  /** For a call that waited, as for approval, while its code was closed. It goes on only if the tool is the same. */
  #successorOf(tool: ListedTool): MaybePromise<ListedTool> {
    return andThen(this.successors(), ({ tools }) => {
      const same = tools.find((other) => equalJson(other.definition, tool.definition) && !other.parse === !tool.parse);
      if (same) return same;
      const message = `${(tool.definition as JsonObject).name} changed while the call was waiting. Call it again.`;
      throw new ToolpaneError("source_failed", message);
    });
  }

  #track(tool: ListedTool): ListedTool {
    const { call, parse, preview } = tool;
    const moved = (): MaybePromise<Required<ListedTool>> =>
      this.#successorOf(tool) as MaybePromise<Required<ListedTool>>;
    const trackedParse: ListedTool["parse"] =
      parse &&
      ((args, validate, context) =>
        this.#isClosed
          ? andThen(moved(), (next) => next.parse(args, validate))
          : this.hold(() => parse(args, validate, context)));
    return {
      ...tool,
      parse: trackedParse,
      preview: preview && ((...given) => this.hold(() => preview(...given))),
      call:
        call &&
        ((args, context) =>
          this.#isClosed ? andThen(moved(), (next) => next.call(args, context)) : this.hold(() => call(args, context))),
    };
  }

  /** The source's list, with `fault` added. */
  list(fault?: SourceFault): MaybePromise<Listing> {
    const from = this.hold(() => this.source.list());
    return from instanceof Promise ? from.then((listing) => this.#wrap(listing, fault)) : this.#wrap(from, fault);
  }

  #wrap(from: Listing, fault: SourceFault | undefined): Listing {
    if (this.#last?.from === from && this.#last.fault === fault) return this.#last.listing;
    const tools = from.tools.map((tool) => this.#tools.getOrInsertComputed(tool, () => this.#track(tool)));
    const faults = fault ? [fault, ...(from.faults ?? [])] : from.faults;
    this.#last = { from, fault, listing: { ...from, tools, ...(faults && { faults }) } };
    return this.#last.listing;
  }

  /** Closes it once nothing runs in it. */
  retire(): Promise<void> {
    return new Promise((resolve) => {
      this.#onIdle = () => this.#running === 0 && resolve(this.close());
      setTimeout(this.#onIdle);
    });
  }

  async close(): Promise<void> {
    if (this.#isClosed) return;
    this.#isClosed = true;
    await ignoringExits(() => this.source.close());
  }
}
