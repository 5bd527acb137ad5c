import assert from "node:assert/strict";
import { mock, test } from "node:test";
import { Follower, type Progress } from "../src/follower.ts";
import type { List } from "../src/list.ts";
import { LiveError } from "../src/status.ts";
import { type Bounds, boundsOf, rowOf } from "../src/window.ts";
import { Cache, PAGE_SIZE, type PageArguments, Server, Wire } from "./world.ts";

const SEEDS = Number(process.env.EDGEWISE_TEST_SEEDS ?? 400);

mock.timers.enable({ apis: ["setTimeout", "Date"] });

/** A server, a follower and all that is on its way between them. */
class Scene {
  readonly server = new Server();
  readonly wire = new Wire(this.server);
  /** Each is the next step of a request. They may run in any order. */
  readonly underWay: (() => void)[] = [];
  readonly cache: Cache;
  follower?: Follower;
  reloads = 0;
  readonly #first: PageArguments;
  #progress?: Progress;

  constructor(first: PageArguments = {}) {
    for (let i = 0; i < 16; i++) this.server.put(`old${i}`, i * 6);
    this.#first = first;
    this.cache = new Cache(this.server.page(this.server.token, first), () => {
      this.reloads++;
      return this.refetch();
    });
  }

  mount(): void {
    const list: List = {
      key: "",
      pageSize: PAGE_SIZE,
      subscription: (since, bounds) => ({ query: "", variables: { since, ...bounds } }),
      open: () => this.cache,
    };
    this.follower ??= new Follower(list, this.wire, () => {}, this.#progress);
    this.follower.resume();
  }

  unmount(): void {
    if (this.follower) this.#progress = this.follower.stop();
    this.follower = undefined;
  }

  refetch(): Promise<void> {
    return this.#ask(this.#first);
  }

  load(isNext: boolean): void {
    const { hasNextPage, hasPreviousPage, startCursor, endCursor } = this.cache.window.pageInfo;
    if (isNext && hasNextPage && endCursor) void this.#ask({ after: endCursor });
    if (!isNext && hasPreviousPage && startCursor) void this.#ask({ before: startCursor });
  }

  /** Lets all that is on its way arrive, and time pass. */
  async settle(): Promise<void> {
    for (let i = 0; i < 60; i++) {
      while (this.underWay.length > 0) this.underWay.shift()?.();
      await breathe();
      this.wire.send();
      this.wire.deliver();
      mock.timers.tick(i < 30 ? 100 : 500);
    }
  }

  assertIsRight(note?: string): void {
    const { rows, pageInfo, totalCount } = this.cache.window;
    const held = { edges: rows.map(({ edge }) => edge), totalCount, isConnected: this.follower?.status.isConnected };
    const edges = this.server.within(boundsOf(pageInfo) as Bounds);
    assert.deepEqual(held, { edges, totalCount: this.server.all().length, isConnected: true }, note);
    assert.deepEqual(this.cache.window.totals, this.server.totals(), note);
  }

  /** The server takes a page's token, and then reads its rows, and then they arrive. */
  #ask(args: PageArguments): Promise<void> {
    return new Promise((resolve) => {
      const { token } = this.server;
      this.underWay.push(() => {
        const page = this.server.page(token, args);
        this.underWay.push(() => resolve(this.cache.join(page, args)));
      });
    });
  }
}

async function breathe(): Promise<void> {
  for (let i = 0; i < 3; i++) await undefined;
}

function randomFrom(seed: number): (below: number) => number {
  let state = seed * 7919 + 1;
  return (below) => {
    state = (state * 48271) % 2147483647;
    return state % below;
  };
}

function stepsOf(scene: Scene, random: (below: number) => number): (() => void)[] {
  const { server, wire, cache, underWay } = scene;
  const anyId = () => `${random(2) ? "old" : "new"}${random(16)}`;
  const heldId = () => cache.window.rows[random(cache.window.rows.length + 1)]?.id ?? anyId();
  const answer = (write: (rows: typeof cache.window.rows) => typeof cache.window.rows, counted = 0) =>
    underWay.push(() =>
      cache.set({ rows: write(cache.window.rows), totalCount: Number(cache.window.totalCount) + counted }),
    );
  const others = [
    () => server.put(anyId(), random(100)),
    () => server.put(heldId(), random(100)),
    () => server.delete(heldId()),
  ];
  const network = [
    () => wire.send(),
    () => wire.deliver(),
    () => underWay.splice(random(underWay.length + 1), 1)[0]?.(),
  ];
  const own = [
    () => {
      const row = rowOf(server.put(anyId(), random(120)));
      answer((rows) => [...rows, row], 1);
    },
    () => {
      const row = rowOf(server.put(heldId(), random(100)));
      answer((rows) => rows.map((old) => (old.id === row.id ? row : old)));
    },
    () => {
      const id = heldId();
      server.delete(id);
      answer((rows) => rows.filter((row) => row.id !== id), -1);
    },
  ];
  const rare = [
    () => wire.close(),
    () => void scene.refetch(),
    () => scene.follower?.pause(),
    () => scene.mount(),
    () => scene.mount(),
    () => {
      server.oldestToken = Number(server.token);
    },
  ];
  const paging = [() => scene.load(true), () => scene.load(false)];
  const time = () => mock.timers.tick(random(600));
  return [...others, ...own, ...paging, ...network, ...network, ...network, time, () => rare[random(rare.length)]?.()];
}

test("whatever is written, asked, delayed or cut, the window comes to equal the server's", async () => {
  let reloads = 0;
  for (let seed = 1; seed <= SEEDS; seed++) {
    const random = randomFrom(seed);
    const scene = new Scene({ isFromEnd: random(2) === 0 });
    if (random(4) === 0) scene.server.pageLimit = 6;
    scene.mount();
    const steps = stepsOf(scene, random);
    for (let i = 0; i < 100; i++) {
      steps[random(steps.length)]?.();
      await breathe();
    }
    scene.mount();
    await scene.settle();
    scene.assertIsRight(`seed ${seed}`);
    if (scene.server.pageLimit > 6) reloads += scene.reloads;

    for (const isNext of [true, false]) scene.load(isNext);
    await scene.settle();
    scene.assertIsRight(`seed ${seed}, after further pages`);
    scene.unmount();
  }
  assert.ok(reloads < SEEDS / 20, `a reload loses the reader's place, and there were ${reloads}`);
});

test("a list that is mounted again keeps its pages, unless some came unseen", async () => {
  const scene = new Scene();
  scene.mount();
  scene.load(true);
  await scene.settle();
  scene.unmount();
  scene.server.delete("old1");
  scene.mount();
  await scene.settle();
  scene.assertIsRight();
  assert.deepEqual([scene.cache.window.rows.length, scene.reloads], [7, 0]);

  scene.unmount();
  for (const id of ["old9", "old10"]) {
    scene.load(true);
    await scene.settle();
    scene.server.delete(id);
  }
  scene.mount();
  await scene.settle();
  scene.assertIsRight();
  assert.equal(scene.reloads, 1);
  scene.unmount();
});

test("a row that the app takes out and puts back stays, and one that it makes up goes", async () => {
  const scene = new Scene();
  scene.mount();
  await scene.settle();
  const { rows } = scene.cache.window;
  scene.cache.set({ rows: rows.slice(1) });
  scene.cache.set({ rows: [...rows, rowOf({ cursor: "", node: { id: "made up" } })] });
  await scene.settle();
  assert.deepEqual([scene.cache.window.rows, scene.reloads], [rows, 0]);
  scene.unmount();
});

test("an event that follows a row which the app has just deleted is asked for again", async () => {
  const scene = new Scene();
  const { server, wire, cache } = scene;
  scene.mount();
  await scene.settle();
  scene.follower?.pause();
  server.put("new", 7);
  scene.load(true);
  await scene.settle();
  scene.mount();
  wire.send();
  server.delete("old1");
  cache.set({ rows: cache.window.rows.filter(({ id }) => id !== "old1") });
  wire.deliver();
  await scene.settle();
  scene.assertIsRight();
  assert.equal(scene.reloads, 0);
  scene.unmount();
});

test("a list that may no longer be read is emptied, and fills again when it may", async () => {
  const scene = new Scene();
  scene.mount();
  await scene.settle();
  scene.wire.close(new LiveError("NOT_FOUND", "there is no such channel"));
  assert.deepEqual([scene.cache.window.rows, scene.follower?.status.error?.code], [[], "NOT_FOUND"]);
  await scene.settle();
  scene.assertIsRight();
  scene.unmount();
});

test("a subscription that goes silent is not connected, and is made again", async () => {
  const scene = new Scene();
  scene.mount();
  await scene.settle();
  mock.timers.tick(40_000);
  assert.equal(scene.follower?.status.isConnected, false);
  await scene.settle();
  scene.assertIsRight();
  scene.unmount();
});

test("a subscription that does not fit the schema is logged with the option that names another", async (t) => {
  const logged = t.mock.method(console, "error", () => {});
  const scene = new Scene();
  scene.mount();
  await scene.settle();
  scene.wire.close(new LiveError("INVALID_ARGUMENT", 'Cannot query field "title" on type "MenuMedia".'));
  assert.match(logged.mock.calls[0]?.arguments[0], /MenuMedia.*the option `field`/);
  scene.unmount();
});
