import { Follower, type Progress } from "./follower.ts";
import type { List } from "./list.ts";
import { watchPage } from "./page.ts";
import { Socket, type SocketOptions } from "./socket.ts";
import type { LiveStatus } from "./status.ts";

/** How many lists of one cache can go on from where they were left, with all their pages. */
const REMEMBERED_LISTS = 200;

interface Shared {
  readonly follower: Follower;
  readonly listeners: Set<() => void>;
}

/** @internal */
export interface Following {
  status(): LiveStatus;
  release(): void;
}

/** The connection that one user's live lists share. It opens nothing until a list needs it. */
export class LiveClient {
  readonly #socket: Socket;
  readonly #caches = new WeakMap<object, { followed: Map<string, Shared>; left: Map<string, Progress> }>();
  readonly #followers = new Set<Follower>();
  #page?: ReturnType<typeof watchPage>;

  constructor(options: SocketOptions) {
    this.#socket = new Socket(options);
  }

  /**
   * Follows a list in a cache, together with whoever else does.
   * @internal
   */
  follow(cache: object, list: List, onStatus: () => void): Following {
    const lists = this.#caches.get(cache) ?? { followed: new Map<string, Shared>(), left: new Map<string, Progress>() };
    this.#caches.set(cache, lists);
    const { followed, left } = lists;
    const shared = followed.get(list.key) ?? this.#start(list, left.get(list.key));
    followed.set(list.key, shared);
    left.delete(list.key);
    const listener = () => onStatus();
    shared.listeners.add(listener);

    const stopIfUnused = () => {
      if (shared.listeners.size > 0 || followed.get(list.key) !== shared) return;
      followed.delete(list.key);
      const progress = this.#stop(shared.follower);
      if (progress) left.set(list.key, progress);
      for (const key of [...left.keys()].slice(0, -REMEMBERED_LISTS)) left.delete(key);
    };
    return {
      status: () => shared.follower.status,
      release() {
        shared.listeners.delete(listener);
        queueMicrotask(stopIfUnused); // an effect that runs again takes the list back at once
      },
    };
  }

  #start(list: List, earlier?: Progress): Shared {
    const listeners = new Set<() => void>();
    const tell = () => {
      for (const listener of listeners) listener();
    };
    const follower = new Follower(list, this.#socket, tell, earlier);
    this.#followers.add(follower);
    this.#page ??= watchPage(() => this.#followPage());
    if (this.#page.isShown()) follower.resume();
    return { follower, listeners };
  }

  #stop(follower: Follower): Progress | undefined {
    this.#followers.delete(follower);
    const progress = follower.stop();
    if (this.#followers.size === 0) {
      this.#page?.stop();
      this.#page = undefined;
      this.#socket.close();
    }
    return progress;
  }

  #followPage(): void {
    if (this.#page?.isShown()) {
      for (const follower of this.#followers) follower.resume();
    } else {
      for (const follower of this.#followers) follower.pause();
      this.#socket.close();
    }
  }
}
