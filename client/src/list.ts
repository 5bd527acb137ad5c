import type { Payload } from "./socket.ts";
import type { Bounds, Row, Totals, Window } from "./window.ts";

/** Where a client keeps one list. Reads and writes are beneath any optimistic update, and take effect at once. */
export interface ListStore {
  read(): Window | undefined;
  /** Makes `rows` the list. Those in `fresh` bring their fields, and the store has the others already. */
  write(rows: readonly Row[], fresh: readonly Row[], totalCount?: number, totals?: Totals): void;
  /** Calls back after each write to the list or its nodes, until the function that it returns is called. */
  watch(onChange: () => void): () => void;
  /** Asks for the first page again, and puts it in place of all that were loaded. */
  reload(): Promise<void>;
  hasOptimisticRows?(): boolean;
}

/** One list of one client. */
export interface List {
  /** Two with the same key, in the same cache, are the same list with the same fields. */
  readonly key: string;
  /** The most rows that the first page can have had. */
  readonly pageSize: number;
  subscription(since: string, bounds: Bounds): Payload;
  open(): ListStore;
}
