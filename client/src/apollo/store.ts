import { type ApolloClient, type InMemoryCache, NetworkStatus, type Reference, type StoreObject } from "@apollo/client";
import type { Modifier } from "@apollo/client/cache";
import { type DocumentNode, type FieldNode, Kind, parse, print } from "graphql";
import { askAgain, type Variables } from "../connection.ts";
import { EDGE_KEYS } from "../derive.ts";
import type { ListStore } from "../list.ts";
import { type Data, type Found, type Query, variableOf } from "../query.ts";
import { mistake } from "../status.ts";
import { cursorsFor, type Edge, PAGE_INFO, type PageInfo, rowOf, type Totals } from "../window.ts";

type Page = {
  changeToken?: string;
  totalCount?: number;
  totals?: Totals;
  edges?: Partial<Edge>[];
  pageInfo?: PageInfo;
};
type Stored = StoreObject & { edges: StoreObject[]; pageInfo: PageInfo };

/** The record that an event's edges pass through, to be normalized as a page's are. */
const INCOMING = "edgewise-live";

/** A connection in Apollo's cache. `place` tells it from the others there. */
export function openStore(
  client: ApolloClient,
  document: DocumentNode,
  query: Query,
  { selected, parent, connection }: Found,
): { place: string; store: ListStore } {
  const cache = client.cache as InMemoryCache;
  const { variables } = query;
  const id = connection.parent ? cache.identify(parent as StoreObject) : "ROOT_QUERY";
  if (!id)
    throw mistake(
      `to make ${connection.name} live, select the id of the ${parent.__typename} that has it, or give that type keyFields`,
    );
  const storedName = (typename: unknown, field: FieldNode) =>
    cache.policies.getStoreFieldName({ typename: String(typename), fieldName: field.name.value, field, variables });
  const fieldName = storedName(connection.parent?.type ?? cache.policies.rootTypenamesById.ROOT_QUERY, selected.field);
  const counts = query.at(selected.selections, "totalCount").map(({ field }) => field);

  let documents: ReturnType<typeof documentsFor> | undefined;
  const own = () => (documents ??= documentsFor(query, selected, counts[0]));
  const reading = () => ({ id, query: own().list, variables, optimistic: false, returnPartialData: true });

  function normalize(field: "edges" | "totals", value: unknown): unknown {
    let stored: unknown;
    cache.write({ dataId: INCOMING, query: own()[field], result: { [field]: value }, variables });
    cache.modify({ id: INCOMING, fields: { [field]: (held) => (stored = held) } });
    cache.evict({ id: INCOMING });
    cache.release(INCOMING);
    return stored;
  }

  function counted(typename: unknown, totalCount?: number): StoreObject {
    if (totalCount === undefined) return {};
    const upTo = (count: FieldNode) => Number(query.argumentsOf(count).upTo ?? totalCount);
    return Object.fromEntries(counts.map((count) => [storedName(typename, count), Math.min(totalCount, upTo(count))]));
  }

  const store: ListStore = {
    read() {
      const page = (cache.diff(reading()).result as { list?: Page } | null)?.list;
      if (!page?.changeToken || !page.edges) return undefined;
      const rows = page.edges.filter((edge): edge is Edge => edge.node?.id != null).map(rowOf);
      const { changeToken, pageInfo = {}, totalCount, totals } = page;
      return { pageToken: changeToken, rows, pageInfo, totalCount, totals };
    },

    write(rows, fresh, totalCount, totals) {
      const update = () => {
        const incoming = fresh.map(({ edge }) => edge);
        const written = incoming.length > 0 ? (normalize("edges", incoming) as StoreObject[]) : [];
        const totalled = totals && normalize("totals", totals);
        const place: Modifier<StoreObject> = (existing, { storeFieldName, readField }) => {
          if (storeFieldName !== fieldName) return existing;
          const stored = existing as Stored;
          const idOf = (edge: StoreObject) => String(readField("id", readField<Reference>("node", edge)));
          const edges = new Map([...stored.edges.toReversed(), ...written].map((edge) => [idOf(edge), edge]));
          return {
            ...stored,
            ...counted(stored.__typename, totalCount),
            ...(totals && { totals: overlaid(stored.totals, totalled) }),
            edges: rows.flatMap((row) => edges.get(row.id) ?? []),
            pageInfo: { ...stored.pageInfo, ...cursorsFor(stored.pageInfo, rows) },
          };
        };
        cache.modify<Record<string, StoreObject>>({ id, fields: { [connection.name]: place as never } });
      };
      cache.batch({ update, optimistic: true });
    },

    watch: (onChange) => cache.watch({ ...reading(), callback: () => onChange() }),

    async reload() {
      const ask = async (variables: Variables) => {
        const options = {
          fetchPolicy: "no-cache",
          errorPolicy: "none",
          context: { queryDeduplication: false },
        } as const;
        return { variables, data: (await client.query<Data>({ query: document, variables, ...options })).data };
      };
      const answer = await askAgain(ask, variables, (argument) => variableOf(selected.field, argument));
      // relayStylePagination would join that page to this one, whatever lies between them.
      const isPaging = [...client.getObservableQueries()].some(
        (other) => other.query === document && other.getCurrentResult().networkStatus === NetworkStatus.fetchMore,
      );
      if (isPaging) throw new Error("another page of it is still on its way");
      // It would also add a page that starts at a cursor to the old rows.
      const forget: Modifier<unknown> = (held, { storeFieldName, DELETE }) =>
        storeFieldName === fieldName ? DELETE : held;
      cache.batch({
        update() {
          cache.modify({ id, fields: { [connection.name]: forget } });
          cache.writeQuery({ query: document, ...answer });
        },
      });
    },
  };
  return { place: `${id}.${fieldName}`, store };
}

/** Keeps the totals that another query has selected. */
function overlaid(held: unknown, fresh: unknown): unknown {
  if (!held || !fresh || typeof held !== "object" || typeof fresh !== "object") return fresh;
  const entries = Object.entries(fresh).map(([name, value]) => [name, overlaid((held as Data)[name], value)]);
  return { ...held, ...Object.fromEntries(entries) };
}

/** A query for one connection under known keys, whatever the app's aliases, and one each for its edges and its totals. */
function documentsFor(query: Query, selected: Found["selected"], count?: FieldNode) {
  const bare = (field: FieldNode) => print({ ...field, alias: undefined, selectionSet: undefined });
  const edges = `edges { ${EDGE_KEYS} ${query.edgeSelections(selected).map(print).join(" ")} }`;
  const totalled = query.totalsSelections(selected).map(print).join(" ");
  const totals = totalled && `totals { ${totalled} }`;
  // Of a list that is paged only backward, relayStylePagination says that it has a next page.
  const pageInfo = PAGE_INFO.filter((name) => query.at(selected.selections, `pageInfo.${name}`).length > 0);
  const withFragments = (text: string): DocumentNode => ({
    kind: Kind.DOCUMENT,
    definitions: [...parse(text).definitions, ...query.fragments.values()],
  });
  return {
    list: withFragments(`{ list: ${bare(selected.field)} {
      changeToken ${count ? bare(count) : ""} ${totals}
      ${edges}
      pageInfo { __typename ${pageInfo.join(" ")} }
    } }`),
    edges: withFragments(`{ ${edges} }`),
    totals: withFragments(`{ ${totals || "__typename"} }`),
  };
}
