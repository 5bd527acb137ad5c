import type { ApolloClient, OperationVariables } from "@apollo/client";
import { useApolloClient } from "@apollo/client/react";
import { type DocumentNode, print } from "graphql";
import { useEffect, useMemo, useState } from "react";
import { checkSelection, keyOf, type NamingOptions, pageSizeOf, writtenSubscription } from "../connection.ts";
import { deriveSubscription } from "../derive.ts";
import type { List } from "../list.ts";
import { type Data, Query } from "../query.ts";
import { useLists } from "../react.ts";
import { type LiveStatus, mistake } from "../status.ts";
import { openStore } from "./store.ts";

export { LiveClient } from "../client.ts";
export { LiveProvider } from "../react.ts";
export type { LiveError, LiveStatus } from "../status.ts";

const STALLED_AFTER_MS = 3000;

export interface LiveOptions extends NamingOptions {
  /** In place of the one that is derived from the query: a document, or its id among the server's persisted ones. */
  subscription?: DocumentNode | { documentId: string };
}

/** What `useLive` reads of the result of `useQuery`. */
interface Beside {
  variables?: OperationVariables;
  client?: object;
  loading?: boolean;
}

/**
 * Keeps the connections of a query live: each that selects `changeToken`.
 *
 *     const result = useQuery(MESSAGES, { variables });
 *     const { isConnected } = useLive(MESSAGES, result);
 *
 * Beside `useSuspenseQuery` pass `{ variables }`.
 */
export function useLive(
  query: DocumentNode,
  { variables, client: given, loading = false }: Beside = {},
  { subscription, field }: LiveOptions = {},
): LiveStatus {
  const client = useApolloClient(given as ApolloClient | undefined);
  const document = client.documentTransform.transformDocument(query);
  // The hook beside this one renders the component again when the answer comes, and the cache gives the same object
  // until that changes.
  const data = client.cache.diff<Data>({
    query: document,
    variables,
    optimistic: false,
    returnPartialData: true,
  }).result;
  const settings = JSON.stringify([
    variables,
    field,
    subscription && "documentId" in subscription && subscription.documentId,
  ]);
  // biome-ignore lint/correctness/useExhaustiveDependencies: the settings stand for objects that each render makes anew.
  const lists = useMemo(
    () => listsOf(client, document, variables, data ?? {}, { subscription, field }),
    [client, document, settings, data],
  );
  const status = useLists(client.cache, lists);
  // Apollo shows no change to a query while that has a request under way.
  return useHasLasted(loading, STALLED_AFTER_MS) ? { ...status, isConnected: false } : status;
}

function useHasLasted(isTrue: boolean, ms: number): boolean {
  const [hasLasted, setHasLasted] = useState(false);
  useEffect(() => {
    if (!isTrue) return;
    const timeout = setTimeout(() => setHasLasted(true), ms);
    return () => {
      clearTimeout(timeout);
      setHasLasted(false);
    };
  }, [isTrue, ms]);
  return isTrue && hasLasted;
}

function listsOf(
  client: ApolloClient,
  document: DocumentNode,
  variables: OperationVariables | undefined,
  data: Data,
  { subscription: written, field }: LiveOptions,
): List[] {
  const query = new Query(document, variables);
  query.checkHasToken();
  const all = query.connectionsIn(data);
  if (written && new Set(all.map(({ selected }) => selected.field)).size > 1) {
    throw mistake("a subscription that is given follows one field, and the query has several with a changeToken");
  }
  const payload =
    written &&
    ("documentId" in written
      ? { query: "", ...written }
      : { query: print(client.documentTransform.transformDocument(written)) });
  return all.map((found) => {
    const { selected, connection } = found;
    checkSelection(connection);
    const subscription = payload
      ? writtenSubscription(payload, connection, query.variables)
      : deriveSubscription(query, selected, connection, field);
    const { place, store } = openStore(client, document, query, found);
    return { key: keyOf(place, subscription), pageSize: pageSizeOf(connection), subscription, open: () => store };
  });
}
