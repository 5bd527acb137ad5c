import { type Changes, idsNamedBy, isSame, type Row, type Window } from "./window.ts";

/** How long after an event an older answer to a mutation or a query is still expected. */
const LATE_ANSWER_MS = 120_000;

/**
 * What the app itself has written to a list, as by a mutation's answer. Nearly always an event soon says the same. If
 * none does, the answer may have undone a newer event, or added a row that does not belong.
 */
export class LocalEdits {
  /** For each row that an event has lately named, the token from before that event. Oldest first. */
  readonly #named = new Map<string, { since: string; at: number }>();
  /** Those of them that the app has written to since. */
  readonly #overwritten = new Map<string, string>();
  readonly #added = new Map<string, { isDue: boolean; mayBeFromPage: boolean }>();
  /** The app may put these back, and they would belong. */
  readonly #removed = new Set<string>();
  #hasCounted = false;

  get needReview(): boolean {
    return this.#hasCounted || this.#overwritten.size > 0 || [...this.#added.values()].some(({ isDue }) => !isDue);
  }

  get hasAddedRows(): boolean {
    return this.#added.size > 0;
  }

  /** Takes note of a write that was neither a page nor one of this list's events. */
  noteWrite(before: Window, after: Window, compareFields: boolean): void {
    const idsBefore = new Set(before.rows.map(({ id }) => id));
    const idsAfter = new Set(after.rows.map(({ id }) => id));
    for (const id of idsBefore) {
      if (idsAfter.has(id)) continue;
      if (!this.#added.delete(id)) this.#removed.add(id);
      this.#doubt(id);
    }
    for (const id of idsAfter) {
      if (idsBefore.has(id)) continue;
      if (!this.#removed.delete(id)) this.#added.set(id, { isDue: false, mayBeFromPage: false });
      this.#doubt(id);
    }
    const kept = before.rows.filter(({ id }) => idsAfter.has(id));
    for (const [i, row] of after.rows.filter(({ id }) => idsBefore.has(id)).entries()) {
      const was = kept[i];
      const hasMoved = was?.id !== row.id || was.cursor !== row.cursor;
      if (this.#named.has(row.id) && (hasMoved || (compareFields && !isSame(was.edge, row.edge)))) this.#doubt(row.id);
    }
    this.#hasCounted ||= before.totalCount !== after.totalCount || !isSame(before.totals, after.totals);
  }

  notePage(): void {
    for (const row of this.#added.values()) row.mayBeFromPage = true;
  }

  noteReload(): void {
    for (const notes of [this.#overwritten, this.#added, this.#removed]) notes.clear();
  }

  noteEvent(changes: Changes, since: string): void {
    const now = Date.now();
    this.#hasCounted = false;
    const replaced = changes.replaces ? [...this.#added.keys(), ...this.#removed, ...this.#overwritten.keys()] : [];
    for (const id of [...replaced, ...idsNamedBy(changes)]) {
      for (const notes of [this.#named, this.#overwritten, this.#added, this.#removed]) notes.delete(id);
      this.#named.set(id, { since, at: now });
    }
    for (const [id, { at }] of this.#named) {
      if (now - at < LATE_ANSWER_MS) break;
      this.#named.delete(id);
    }
  }

  /** Returns the tokens to follow the list from again. Once it has caught up, call `endReview`. */
  startReview(): string[] {
    const tokens = [...this.#overwritten.values()];
    this.#overwritten.clear();
    this.#hasCounted = false;
    for (const row of this.#added.values()) row.isDue = true;
    return tokens;
  }

  /** Drops the added rows that the server has not confirmed. It is undefined if a page may have had one of them too. */
  endReview(rows: readonly Row[]): readonly Row[] | undefined {
    const due = new Map([...this.#added].filter(([, { isDue }]) => isDue));
    for (const id of due.keys()) this.#added.delete(id);
    if (rows.some(({ id }) => due.get(id)?.mayBeFromPage)) return undefined;
    return rows.filter(({ id }) => !due.has(id));
  }

  #doubt(id: string): void {
    const named = this.#named.get(id);
    if (named) this.#overwritten.set(id, named.since);
  }
}
