import type { ListStore } from "../src/list.ts";
import type { Listener, Payload } from "../src/socket.ts";
import { LiveError } from "../src/status.ts";
import { type Bounds, type Changes, cursorsFor, type Edge, rowOf, type Totals, type Window } from "../src/window.ts";

export const PAGE_SIZE = 4;

export type Versioned = Edge & { node: { id: string; version: number } };
export type PageArguments = { after?: string; before?: string; isFromEnd?: boolean };

/** A list and its feed, by the rules of docs/changes.md. Its cursors can be compared, which the follower does not know. */
export class Server {
  readonly #rows = new Map<string, Versioned>();
  readonly #log: string[] = [];
  /** Older tokens have expired. */
  oldestToken = 0;
  /** An event with more rows than this is refused. */
  pageLimit = Number.POSITIVE_INFINITY;

  get token(): string {
    return String(this.#log.length);
  }

  all(): Versioned[] {
    return [...this.#rows.values()].sort((a, b) => (a.cursor < b.cursor ? -1 : 1));
  }

  within({ from, through }: Bounds): Versioned[] {
    return this.all().filter(({ cursor }) => cursor >= (from ?? "") && cursor <= (through ?? "~"));
  }

  put(id: string, place: number): Versioned {
    const edge = { cursor: `${String(place).padStart(3, "0")} ${id}`, node: { id, version: this.#log.push(id) } };
    this.#rows.set(id, edge);
    return edge;
  }

  delete(id: string): void {
    if (this.#rows.delete(id)) this.#log.push(id);
  }

  /** A write to any row may change these, whether or not it is in a window. */
  totals(): Totals {
    return { max: { cursor: this.all().at(-1)?.cursor } };
  }

  page(pageToken: string, { after, before, isFromEnd }: PageArguments): Window {
    const all = this.all();
    const open = all.filter(({ cursor }) => cursor > (after ?? "") && cursor < (before ?? "~"));
    const edges = before || isFromEnd ? open.slice(-PAGE_SIZE) : open.slice(0, PAGE_SIZE);
    const [startCursor, endCursor] = [edges[0]?.cursor, edges.at(-1)?.cursor];
    const hasPreviousPage = all.some(({ cursor }) => cursor < (startCursor ?? ""));
    const hasNextPage = all.some(({ cursor }) => cursor > (endCursor ?? "~"));
    const pageInfo = { hasPreviousPage, hasNextPage, startCursor, endCursor };
    return { pageToken, rows: edges.map(rowOf), pageInfo, totalCount: all.length, totals: this.totals() };
  }

  changes(since: string, bounds: Bounds): Changes | undefined {
    const replaces = Number(since) < this.oldestToken;
    const changed = new Set(this.#log.slice(Number(since)));
    const edges = this.within(bounds);
    const upserts = edges
      .map((edge, i) => ({ edge, previousCursor: edges[i - 1]?.cursor ?? null }))
      .filter(({ edge }) => replaces || changed.has(edge.node.id));
    const removedIds = replaces ? [] : [...changed].filter((id) => !edges.some(({ node }) => node.id === id));
    if (upserts.length + removedIds.length > this.pageLimit) return undefined;
    return { token: this.token, replaces, totalCount: this.#rows.size, totals: this.totals(), removedIds, upserts };
  }
}

/** Carries one subscription. The test says when the server reads an event, and when that arrives. */
export class Wire {
  #running?: { listener: Listener; since: string; bounds: Bounds; sent: (Changes | undefined)[]; isNew: boolean };
  readonly #server: Server;

  constructor(server: Server) {
    this.#server = server;
  }

  subscribe({ variables }: Payload, listener: Listener): () => void {
    const { since, ...bounds } = variables as unknown as Bounds & { since: string };
    const running = { listener, since, bounds, sent: [], isNew: true };
    this.#running = running;
    return () => {
      if (this.#running === running) this.#running = undefined;
    };
  }

  send(): void {
    const running = this.#running;
    if (!running || (running.since === this.#server.token && !running.isNew)) return;
    running.sent.push(this.#server.changes(running.since, running.bounds));
    running.since = this.#server.token;
    running.isNew = false;
  }

  deliver(): void {
    if (!this.#running?.sent.length) return;
    const changes = this.#running.sent.shift();
    if (changes) this.#running.listener.next({ changes }, []);
    else this.close(new LiveError("TOKEN_EXPIRED", "too many changes"));
  }

  close(error = new LiveError("DISCONNECTED", "cut")): void {
    const running = this.#running;
    this.#running = undefined;
    running?.listener.fail(error);
  }
}

/** A client's cache. It joins pages as Relay's does, but keeps a row that comes twice, as Apollo's does. */
export class Cache implements ListStore {
  window: Window;
  readonly reload: () => Promise<void>;
  #onChange = () => {};

  constructor(first: Window, reload: () => Promise<void>) {
    this.window = first;
    this.reload = reload;
  }

  read(): Window {
    return this.window;
  }

  write: ListStore["write"] = (rows, _, totalCount = this.window.totalCount, totals = this.window.totals) => {
    const { pageInfo } = this.window;
    this.set({ rows, totalCount, totals, pageInfo: { ...pageInfo, ...cursorsFor(pageInfo, rows) } });
  };

  watch(onChange: () => void): () => void {
    this.#onChange = onChange;
    return () => {
      this.#onChange = () => {};
    };
  }

  set(change: Partial<Window>): void {
    this.window = { ...this.window, ...change };
    this.#onChange();
  }

  join(page: Window, { after, before }: PageArguments): void {
    const { rows, pageInfo } = this.window;
    if (after && after === pageInfo.endCursor) {
      const { hasNextPage, endCursor = after } = page.pageInfo;
      this.set({ ...page, rows: [...rows, ...page.rows], pageInfo: { ...pageInfo, hasNextPage, endCursor } });
    } else if (before && before === pageInfo.startCursor) {
      const { hasPreviousPage, startCursor = before } = page.pageInfo;
      this.set({ ...page, rows: [...page.rows, ...rows], pageInfo: { ...pageInfo, hasPreviousPage, startCursor } });
    } else if (!after && !before) {
      this.set(page);
    }
  }
}
