import { type Client, CloseCode, createClient, type SubscribePayload } from "graphql-ws";
import { LiveError } from "./status.ts";

export interface SocketOptions {
  /** The API's endpoint. It may be relative to the page, and its scheme may be `http` or `https`. */
  url: string;
  /** Gives the caller's token. It is asked each time that the socket opens, and so after a token has expired. */
  token?: () => string | null | undefined | Promise<string | null | undefined>;
  /** For a runtime with no `WebSocket` of its own, such as Node 20. */
  webSocketImpl?: unknown;
}

export type Payload = SubscribePayload & { documentId?: string };

type GraphQLError = { message: string; extensions?: { code?: unknown } };

export interface Listener {
  next(data: Record<string, unknown>, warnings: readonly string[]): void;
  /** Ends the subscription. */
  fail(error: LiveError): void;
}

const PING_EVERY_MS = 5000;
const PONG_WITHIN_MS = 5000;
const OPEN_WITHIN_MS = 10_000;
const IDLE_MS = 3000;

const NO_ANSWER = "The API does not answer.";
/** A browser tells a page nothing of why its handshake failed. */
const NEVER_OPENED =
  "No WebSocket could be opened. If the API answers queries, check that each proxy passes WebSockets.";

/** One WebSocket for any number of subscriptions, open only while there are some. It never tries again by itself. */
export class Socket {
  readonly #options: SocketOptions;
  readonly #listeners = new Set<Listener>();
  #close?: () => void;
  #client?: Client;
  #idle?: ReturnType<typeof setTimeout>;

  constructor(options: SocketOptions) {
    this.#options = options;
  }

  subscribe(payload: Payload, listener: Listener): () => void {
    clearTimeout(this.#idle);
    this.#listeners.add(listener);
    this.#client ??= this.#open();
    const fail = (error: LiveError) => {
      if (stop()) listener.fail(error);
    };
    const unsubscribe = this.#client.subscribe(payload, {
      next: ({ data, errors, extensions }) => {
        if (!this.#listeners.has(listener)) return;
        // A field of a node may fail as it would in a page, and the event still holds.
        if (data && Object.values(data)[0])
          listener.next(data, (extensions as { warnings?: string[] })?.warnings ?? []);
        else fail(refusal(errors));
      },
      error: (reason) => fail(Array.isArray(reason) ? refusal(reason) : loss(reason)),
      complete: () => fail(new LiveError("DISCONNECTED", "The server ended the subscription.")),
    });
    const stop = () => {
      const wasRunning = this.#listeners.delete(listener);
      if (wasRunning) unsubscribe();
      if (wasRunning && this.#listeners.size === 0) this.#idle = setTimeout(() => this.close(), IDLE_MS);
      return wasRunning;
    };
    return stop;
  }

  /** Closes the socket, and fails its subscriptions. The next subscription opens another. */
  close(error = loss(undefined)): void {
    const [close, listeners] = [this.#close, [...this.#listeners]];
    this.#client = this.#close = undefined;
    this.#listeners.clear();
    clearTimeout(this.#idle);
    close?.();
    for (const listener of listeners) listener.fail(error);
  }

  #open(): Client {
    const { url, token, webSocketImpl } = this.#options;
    let isOpen = false;
    const lose = (reason: unknown) => {
      if (this.#client === client) this.close(loss(reason, isOpen ? NO_ANSWER : NEVER_OPENED));
    };
    let deadline = setTimeout(lose, OPEN_WITHIN_MS);
    const client = createClient({
      url: new URL(url, globalThis.location?.href).href.replace(/^http/, "ws"),
      webSocketImpl,
      connectionParams: async () => {
        const bearer = await token?.();
        return bearer ? { Authorization: `Bearer ${bearer}` } : undefined;
      },
      // Its own retries would send a subscription's first token again.
      retryAttempts: 0,
      lazy: false,
      onNonLazyError: lose,
      keepAlive: PING_EVERY_MS,
      on: {
        connected() {
          isOpen = true;
          clearTimeout(deadline);
        },
        ping(isReceived) {
          if (isReceived) return;
          clearTimeout(deadline);
          deadline = setTimeout(lose, PONG_WITHIN_MS);
        },
        pong: (isReceived) => isReceived && clearTimeout(deadline),
        closed: lose,
        error: lose,
      },
    });
    this.#close = () => {
      clearTimeout(deadline);
      Promise.resolve(client.dispose()).catch(() => {}); // it rejects if the socket never opened
      if (!isOpen) client.terminate();
    };
    return client;
  }
}

function refusal(errors: readonly GraphQLError[] = []): LiveError {
  const [first] = errors;
  return new LiveError(String(first?.extensions?.code ?? "INTERNAL"), first?.message ?? "An event had no data.");
}

function loss(cause: unknown, ifUnexplained = NO_ANSWER): LiveError {
  const { code, reason } = (cause ?? {}) as { code?: unknown; reason?: string };
  if (code === CloseCode.Forbidden) return new LiveError("UNAUTHENTICATED", reason || "The token was refused.");
  const why = cause instanceof Error ? cause.message : reason;
  return new LiveError("DISCONNECTED", why ? `The connection was lost: ${why}` : ifUnexplained, { cause });
}
