import type { List, ListStore } from "./list.ts";
import { LocalEdits } from "./local-edits.ts";
import type { Socket } from "./socket.ts";
import { LiveError, type LiveStatus, NOT_CONNECTED } from "./status.ts";
import { Timers } from "./timers.ts";
import {
  applyChanges,
  type Bounds,
  boundsOf,
  type Changes,
  isSame,
  type Row,
  rowOf,
  type Totals,
  type Window,
  withoutRepeats,
} from "./window.ts";

const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 10_000;
const CATCH_UP_WITHIN_MS = 5000;
/** The server sends an event at least every 30 seconds. */
const SILENCE_MS = 40_000;
const REVIEW_AFTER_MS = 500;
const HOLD_FOR_OPTIMISTIC_MS = 2000;

/** These are no news to the app, unless the first remedy fails. */
const ROUTINE = ["TOKEN_EXPIRED", "UNAUTHENTICATED"];
const DENIED = ["NOT_FOUND", "FORBIDDEN"];
const NEED_RELOAD = [...DENIED, "TOKEN_EXPIRED", "INVALID_CURSOR"];

/** Where a follower left off. */
export interface Progress {
  readonly pageToken: string;
  readonly tokens: readonly string[];
}

/** The follower whose write a store is telling its watchers of. */
let writer: Follower | undefined;

/**
 * Keeps one list in a client's store equal to the server's.
 *
 * The rows that a store holds were read at different times: each page at its own token, and what was there before at the
 * last event's. Tokens cannot be compared, but applying changes twice does no harm. So a follower subscribes to the whole
 * window from each of those tokens in turn, and stays with the last. Whichever was the oldest has then put every row right.
 */
export class Follower {
  status = NOT_CONNECTED;

  readonly #list: List;
  readonly #store: ListStore;
  readonly #socket: Pick<Socket, "subscribe" | "close">;
  readonly #onStatus: () => void;
  readonly #timers = new Timers<"retry" | "slow" | "silence" | "hold" | "review">();
  readonly #unwatch: () => void;
  readonly #edits = new LocalEdits();
  #window?: Window;
  #earlier?: Progress;
  /** What is still to be followed from. The first is the running subscription's. With none, the list is loaded again. */
  #tokens: string[] = [];
  #subscription?: { stop: () => void; events: Changes[] };
  #isRunning = false;
  #isReloading = false;
  #failures = 0;
  #misplacements = 0;

  constructor(list: List, socket: Pick<Socket, "subscribe" | "close">, onStatus: () => void, earlier?: Progress) {
    this.#list = list;
    this.#socket = socket;
    this.#onStatus = onStatus;
    this.#earlier = earlier;
    this.#store = list.open();
    this.#unwatch = this.#store.watch(() => {
      if (writer === this) return;
      this.#observe();
      // A store cannot be written to while it is telling its watchers of a write.
      queueMicrotask(() => {
        this.#dropRepeats();
        this.#applyEvents();
      });
    });
    this.#observe();
  }

  /** Starts, or tries again without waiting. */
  resume(): void {
    this.#isRunning = true;
    if (!this.#subscription) this.#connect();
  }

  /** Stops subscribing, but still takes note of pages and edits. */
  pause(): void {
    this.#isRunning = false;
    this.#disconnect();
    this.#timers.clear("slow");
    this.#report({ isConnected: false });
  }

  stop(): Progress | undefined {
    this.pause();
    this.#unwatch();
    this.#timers.clear("review");
    this.#review();
    const tokens = this.#edits.hasAddedRows || this.#isReloading ? [] : this.#tokens;
    return this.#window && { pageToken: this.#window.pageToken, tokens };
  }

  /** Finds out what others have done to the store. */
  #observe(): void {
    const [before, now] = [this.#window, this.#store.read()];
    this.#window = now;
    if (!now) {
      this.#disconnect();
      this.#report({ isConnected: false });
      return;
    }
    const isPage = before?.pageToken !== now.pageToken || !isSame(boundsOf(before.pageInfo), boundsOf(now.pageInfo));
    if (!before) {
      this.#tokens = this.#firstTokens(now);
    } else if (isPage) {
      this.#edits.notePage();
      this.#owe([now.pageToken]);
    } else {
      // What another list's event writes to a node is no late answer.
      this.#edits.noteWrite(before, now, !writer);
      if (this.#edits.needReview) this.#timers.setOnce("review", REVIEW_AFTER_MS, () => this.#review());
    }
    if (isPage) this.#connect();
  }

  /** A page or a mutation's answer may bring a row that is there already. */
  #dropRepeats(): void {
    const held = this.#window?.rows ?? [];
    const rows = withoutRepeats(held);
    if (rows.length < held.length) this.#write(rows);
  }

  /** A store keeps only its last page's token, so one with several pages that came unseen must be loaded again. */
  #firstTokens({ pageToken, rows }: Window): string[] {
    const earlier = this.#earlier;
    this.#earlier = undefined;
    const isAccountedFor = earlier?.pageToken === pageToken || rows.length <= this.#list.pageSize;
    if (!isAccountedFor || earlier?.tokens.length === 0) return [];
    return [...new Set([...(earlier?.tokens ?? []), pageToken])];
  }

  #owe(tokens: string[]): void {
    if (this.#tokens.length > 0 || this.#isReloading) this.#tokens = [...new Set([...this.#tokens, ...tokens])];
  }

  #review(): void {
    if (!this.#edits.needReview) return;
    this.#owe(this.#edits.startReview());
    if (this.#subscription) this.#connect();
  }

  #connect(): void {
    this.#disconnect();
    if (!this.#isRunning || this.#isReloading || !this.#window) return;
    this.#timers.setOnce("slow", CATCH_UP_WITHIN_MS, () => this.#report({ isConnected: false }));
    const [since] = this.#tokens;
    if (since === undefined) void this.#reload();
    else this.#subscribe(since, boundsOf(this.#window.pageInfo));
  }

  #subscribe(since: string, bounds: Bounds = { from: null, through: null }): void {
    const events: Changes[] = [];
    const stop = this.#socket.subscribe(this.#list.subscription(since, bounds), {
      next: (data, warnings) => {
        this.#expectEvent();
        this.#warn(warnings);
        const changes = Object.values(data)[0] as Changes;
        if (!isComplete(changes)) return this.#fail(new LiveError("INVALID_ARGUMENT", INCOMPLETE));
        events.push(changes);
        this.#applyEvents();
      },
      fail: (error) => this.#fail(error),
    });
    this.#subscription = { stop, events };
    this.#expectEvent();
  }

  #disconnect(): void {
    this.#subscription?.stop();
    this.#subscription = undefined;
    this.#timers.clear("retry", "silence", "hold");
  }

  #expectEvent(): void {
    this.#timers.set("silence", SILENCE_MS, () =>
      this.#fail(new LiveError("DISCONNECTED", "The API has gone silent.")),
    );
  }

  /** An event often overtakes the mutation's own answer, and its row would show beside the optimistic one. So it waits. */
  #applyEvents(mayHold = true): void {
    const subscription = this.#subscription;
    if (!subscription?.events.length) return;
    if (mayHold && this.#store.hasOptimisticRows?.()) {
      this.#timers.setOnce("hold", HOLD_FOR_OPTIMISTIC_MS, () => this.#applyEvents(false));
      return;
    }
    this.#timers.clear("hold");
    this.#observe();
    this.#dropRepeats();
    for (const changes of subscription.events.splice(0)) {
      if (this.#subscription !== subscription || !this.#window) return;
      const next = this.#apply(changes, this.#window);
      if (next === "reload") this.#startOver();
      else if (next === "resubscribe") this.#connect();
      else this.#haveCaughtUp();
    }
  }

  #apply(changes: Changes, window: Window): "stay" | "resubscribe" | "reload" {
    const [since = "", ...owed] = this.#tokens;
    if (!boundsOf(window.pageInfo) && changes.upserts.length > 0) return "reload";
    const placed = applyChanges(window.rows, changes);
    if (!placed) {
      // The row that an upsert follows is missing. Either an older token will bring it, or the app has just deleted it,
      // which the server will know when it is asked again.
      this.#tokens = [...owed, since];
      return ++this.#misplacements > this.#tokens.length + 2 ? "reload" : "resubscribe";
    }
    this.#misplacements = 0;
    const dropped = changes.replaces ? window.rows.map(({ id }) => id) : changes.removedIds;
    this.#edits.noteEvent({ ...changes, removedIds: dropped }, since);
    const isLast = owed.length === 0 || changes.replaces;
    const rows = isLast ? this.#edits.endReview(placed) : placed;
    if (!rows) return "reload";
    const fresh = changes.upserts.map(({ edge }) => rowOf(edge));
    const isRecounted = changes.totalCount !== window.totalCount || !isSame(changes.totals, window.totals);
    if (fresh.length > 0 || rows.length !== window.rows.length || isRecounted) {
      this.#write(rows, fresh, changes.totalCount, changes.totals);
    }
    this.#tokens = isLast ? [changes.token] : owed;
    return isLast ? "stay" : "resubscribe";
  }

  #haveCaughtUp(): void {
    this.#failures = 0;
    this.#timers.clear("slow");
    this.#report({ isConnected: true, error: undefined });
  }

  #write(rows: readonly Row[], fresh: readonly Row[] = [], totalCount?: number, totals?: Totals): void {
    const outer = writer;
    writer = this;
    try {
      this.#store.write(rows, fresh, totalCount, totals);
    } finally {
      writer = outer;
    }
    this.#window = this.#store.read();
  }

  #startOver(): void {
    this.#tokens = [];
    this.#retry();
  }

  async #reload(): Promise<void> {
    this.#isReloading = true;
    this.#misplacements = 0;
    try {
      await this.#store.reload();
      this.#observe();
      this.#edits.noteReload();
      if (this.#window) this.#owe([this.#window.pageToken]);
      this.#isReloading = false;
      this.#connect();
    } catch (cause) {
      this.#isReloading = false;
      this.#tokens = [];
      const why = cause instanceof Error ? cause.message : String(cause);
      const code = DENIED.find((code) => code === this.status.error?.code) ?? "DISCONNECTED";
      this.#fail(new LiveError(code, `The list could not be loaded again: ${why}`, { cause }));
    }
  }

  #fail(error: LiveError): void {
    this.#disconnect();
    const isNew = error.code !== this.status.error?.code;
    const isRoutine = ROUTINE.includes(error.code) && this.#failures === 0;
    this.#report({ isConnected: false, error: isRoutine ? undefined : error });
    // Rows that the caller may no longer read go at once. If the query still gives them, they come back.
    if (isNew && DENIED.includes(error.code)) this.#write([], [], 0);
    if (NEED_RELOAD.includes(error.code)) this.#tokens = [];
    // Only a new socket asks the app for its token.
    if (isNew && error.code === "UNAUTHENTICATED") this.#socket.close();
    if (isNew && error.code === "INVALID_ARGUMENT") logRefusal(error.message);
    this.#retry();
  }

  #retry(): void {
    this.#disconnect();
    if (!this.#isRunning) return;
    const longest = Math.min(FIRST_RETRY_MS * 2 ** this.#failures++, LONGEST_RETRY_MS);
    this.#timers.set("retry", longest * (0.5 + Math.random() / 2), () => this.#connect());
  }

  #warn(warnings: readonly string[]): void {
    const unseen = warnings.filter((warning) => !this.status.warnings.includes(warning));
    for (const warning of unseen) console.warn(`edgewise-live: ${warning}`);
    if (unseen.length > 0) this.#report({ warnings: [...this.status.warnings, ...unseen] });
  }

  #report(change: Partial<LiveStatus>): void {
    const [was, now] = [this.status, { ...this.status, ...change }];
    if (was.isConnected === now.isConnected && was.error === now.error && was.warnings === now.warnings) return;
    this.status = now;
    this.#onStatus();
  }
}

function logRefusal(message: string): void {
  const mayBeMisnamed = /^(Cannot query field|Unknown argument)/.test(message);
  const hint = mayBeMisnamed ? " If the list's subscription has another name, pass that as the option `field`." : "";
  console.error(`edgewise-live: a list is not live: ${message}${hint}`);
}

const INCOMPLETE =
  "the subscription must select token, removedIds and upserts { previousCursor edge { cursor node { id } } }";

function isComplete({ token, removedIds, upserts }: Partial<Changes>): boolean {
  const isPlaced = ({ previousCursor, edge }: Changes["upserts"][number]) =>
    previousCursor !== undefined && edge?.cursor && edge.node?.id !== undefined;
  return Boolean(token && removedIds && upserts?.every(isPlaced));
}
