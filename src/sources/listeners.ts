/** Those who listen to one kind of a source's events. Its members work when they are passed on alone. */
export class Listeners<Event> {
  readonly #all = new Set<(event: Event) => void>();

  /** Gives the function that ends the listening. */
  readonly add = (listener: (event: Event) => void): (() => void) => {
    this.#all.add(listener);
    return () => void this.#all.delete(listener);
  };

  readonly tell = (event: Event): void => {
    for (const listener of [...this.#all]) listener(event);
  };

  clear(): void {
    this.#all.clear();
  }
}
