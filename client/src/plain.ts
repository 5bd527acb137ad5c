import { type DocumentNode, Kind, parse, print, visit } from "graphql";
import type { Following, LiveClient } from "./client.ts";
import {
  askAgain,
  checkSelection,
  type NamingOptions,
  PAGE_ARGUMENTS,
  pageSizeOf,
  type Variables,
  writtenSubscription,
} from "./connection.ts";
import { deriveSubscription } from "./derive.ts";
import type { ListStore } from "./list.ts";
import { type Data, type Found, Query, variableOf } from "./query.ts";
import { type LiveStatus, mistake, NOT_CONNECTED } from "./status.ts";
import { cursorsFor, type Edge, type PageInfo, rowOf, type Totals, withoutRepeats } from "./window.ts";

export interface FollowOptions<T> extends NamingOptions {
  /** A query with one connection that selects `changeToken`. */
  query: string;
  variables?: Record<string, unknown>;
  /** Sends a query by any client, and gives its `data`. It must throw if the query fails. */
  request(query: string, variables: Record<string, unknown>): Promise<T>;
  /** Is given the query's data, with every loaded page in its connection, whenever that or the status changes. */
  onChange(data: T, status: LiveStatus): void;
  /** In place of the one that is derived from the query: its text, or its id among the server's persisted documents. */
  subscription?: string | { documentId: string };
}

export interface FollowedList {
  loadNext(count: number): Promise<void>;
  loadPrevious(count: number): Promise<void>;
  stop(): void;
}

type Page = { changeToken: string; edges: readonly Edge[]; pageInfo: PageInfo; totalCount?: number; totals?: Totals };

/** Loads a list's first page and keeps it live, with no cache of any client's. It rejects if that page cannot be had. */
export async function followList<T>(client: LiveClient, options: FollowOptions<T>): Promise<FollowedList> {
  const { request, onChange, subscription } = options;
  // The types name the subscription. A query that has its own may be persisted, so it is sent as it is.
  const document = subscription ? parse(options.query) : withTypenames(parse(options.query));
  const text = subscription ? options.query : print(document);
  const query = new Query(document, options.variables);
  query.checkHasToken();
  const ask = async (variables: Variables) => (await request(text, variables)) as Data;

  let data = await ask(query.variables);
  const { selected, path, connection } = onlyConnection(query, data);
  const pageIn = (answer: Data) => path.reduce<unknown>((value, key) => (value as Data)?.[key], answer) as Page | null;
  const [count] = query.at(selected.selections, "totalCount");
  const upTo = Number((count && query.argumentsOf(count.field).upTo) ?? Number.POSITIVE_INFINITY);

  let following: Following | undefined;
  let tellFollower = () => {};
  let isStopped = false;
  const tell = () => isStopped || onChange(data as T, following?.status() ?? NOT_CONNECTED);
  const keep = (next: Data) => {
    data = next;
    tellFollower();
    tell();
  };

  const store: ListStore = {
    read() {
      const page = pageIn(data);
      return page ? { ...page, pageToken: page.changeToken, rows: page.edges.map(rowOf) } : undefined;
    },
    write(rows, _, totalCount, totals) {
      const page = pageIn(data) as Page;
      const edges = rows.map(({ edge }) => edge);
      const pageInfo = { ...page.pageInfo, ...cursorsFor(page.pageInfo, rows) };
      const counted = count && totalCount !== undefined && { totalCount: Math.min(totalCount, upTo) };
      keep(replaceAt(data, path, { ...page, edges, pageInfo, ...counted, ...(totals && { totals }) }));
    },
    watch(onWrite) {
      tellFollower = onWrite;
      return () => {
        tellFollower = () => {};
      };
    },
    reload: async () => keep(await askAgain(ask, query.variables, (name) => variableOf(selected.field, name))),
  };

  async function load(isNext: boolean, size: number): Promise<void> {
    const [sizeArgument, cursorArgument] = isNext ? (["first", "after"] as const) : (["last", "before"] as const);
    const cursorIn = ({ pageInfo }: Page) =>
      isNext ? pageInfo.hasNextPage && pageInfo.endCursor : pageInfo.hasPreviousPage && pageInfo.startCursor;
    if (!variableOf(selected.field, sizeArgument) || !variableOf(selected.field, cursorArgument)) {
      throw mistake(`to load more of ${connection.name}, give it ${sizeArgument} and ${cursorArgument} as variables`);
    }
    const start = pageIn(data);
    const cursor = start && cursorIn(start);
    if (!cursor) return;
    const variables = { ...query.variables };
    for (const argument of PAGE_ARGUMENTS) {
      const name = variableOf(selected.field, argument);
      if (name) variables[name] = { [sizeArgument]: size, [cursorArgument]: cursor }[argument] ?? null;
    }
    const page = pageIn(await ask(variables));
    const held = pageIn(data);
    // If the window has moved meanwhile, the page no longer joins it.
    if (page && held && cursorIn(held) === cursor) keep(replaceAt(data, path, join(held, page, isNext)));
  }

  const payload = typeof subscription === "string" ? { query: subscription } : { query: "", ...subscription };
  const list = {
    key: "",
    pageSize: Math.max(pageSizeOf(connection), pageIn(data)?.edges.length ?? 0),
    subscription: subscription
      ? writtenSubscription(payload, connection, query.variables)
      : deriveSubscription(query, selected, connection, options.field),
    open: () => store,
  };
  tell();
  following = client.follow(store, list, tell);
  return {
    loadNext: (size) => load(true, size),
    loadPrevious: (size) => load(false, size),
    stop() {
      isStopped = true;
      following?.release();
    },
  };
}

function onlyConnection(query: Query, data: Data): Found {
  const [found, ...others] = query.connectionsIn(data);
  if (!found) throw mistake("the answer has no connection with a changeToken, as when the object that has it is null");
  if (others.length > 0)
    throw mistake("followList follows one connection, and the answer has several with a changeToken");
  const { name } = found.connection;
  const pageInfo = query.at(found.selected.selections, "pageInfo").flatMap((one) => query.children(one.selections));
  const aliased = [...query.children(found.selected.selections), ...pageInfo].find(({ field }) => field.alias);
  if (aliased) throw mistake(`in ${name}, only an edge's fields can have aliases, and ${aliased.key} is one`);
  checkSelection(found.connection);
  return found;
}

function join(held: Page, page: Page, isNext: boolean): Page {
  const { hasNextPage, hasPreviousPage, startCursor, endCursor } = page.pageInfo;
  const end = isNext
    ? { hasNextPage, endCursor: endCursor ?? held.pageInfo.endCursor }
    : { hasPreviousPage, startCursor: startCursor ?? held.pageInfo.startCursor };
  const both = isNext ? [...held.edges, ...page.edges] : [...page.edges, ...held.edges];
  const edges = withoutRepeats(both.map(rowOf)).map(({ edge }) => edge);
  return { ...page, edges, pageInfo: { ...held.pageInfo, ...end } };
}

function replaceAt<V>(within: V, [key, ...rest]: Found["path"], value: unknown): V {
  if (key === undefined) return value as V;
  const copy = Array.isArray(within) ? [...within] : { ...within };
  return Object.assign(copy as object, { [key]: replaceAt((within as Data)[key], rest, value) }) as V;
}

function withTypenames(document: DocumentNode): DocumentNode {
  const typename = { kind: Kind.FIELD, name: { kind: Kind.NAME, value: "__typename" } } as const;
  return visit(document, {
    Field: {
      leave: ({ selectionSet, ...field }) =>
        selectionSet && {
          ...field,
          selectionSet: { ...selectionSet, selections: [...selectionSet.selections, typename] },
        },
    },
  });
}
