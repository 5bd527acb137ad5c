/** Timeouts, of which at most one runs under each name. */
export class Timers<Name extends string> {
  readonly #running = new Map<Name, ReturnType<typeof setTimeout>>();

  set(name: Name, ms: number, action: () => void): void {
    this.clear(name);
    const timeout = setTimeout(() => {
      this.#running.delete(name);
      action();
    }, ms);
    this.#running.set(name, timeout);
  }

  /** Leaves one that is running as it is. */
  setOnce(name: Name, ms: number, action: () => void): void {
    if (!this.#running.has(name)) this.set(name, ms, action);
  }

  clear(...names: Name[]): void {
    for (const name of names) {
      clearTimeout(this.#running.get(name));
      this.#running.delete(name);
    }
  }
}
