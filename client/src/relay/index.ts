import { useMemo } from "react";
import type { GraphQLTaggedNode, SingularReaderSelector } from "relay-runtime";
import type { NamingOptions, Variables } from "../connection.ts";
import { useLists } from "../react.ts";
import { type LiveStatus, mistake } from "../status.ts";
import type { Selection } from "./compiled.ts";
import { listOf, type Source } from "./lists.ts";
import { checkIsMarked, markedIn } from "./marked.ts";
import { getFragment, getRequest, getSelector, isRequest, useRelayEnvironment } from "./runtime.ts";

export { LiveClient } from "../client.ts";
export { LiveProvider } from "../react.ts";
export type { LiveError, LiveStatus } from "../status.ts";

export interface LiveOptions extends NamingOptions {
  /** In place of the one that is derived from the query's text, which a persisted query does not have. */
  subscription?: GraphQLTaggedNode;
  /** Those that were given to `refetch`, if the nodes' own fields take any. The list's filter and order need not be here. */
  variables?: Record<string, unknown>;
}

/**
 * Keeps the connections of a fragment or a query live: each that selects `__id` and `changeToken`. It takes the two
 * arguments of the hook beside it, and the data that this gave.
 *
 *     const { data } = usePaginationFragment(fragment, channel);
 *     const { isConnected } = useLive(fragment, channel, data);
 */
export function useLive(
  fragmentOrQuery: GraphQLTaggedNode,
  keyOrVariables: object | null | undefined,
  data: object | null | undefined,
  options: LiveOptions = {},
): LiveStatus {
  const environment = useRelayEnvironment();
  const reader = isRequest(fragmentOrQuery) ? getRequest(fragmentOrQuery).fragment : getFragment(fragmentOrQuery);
  const selections = reader.selections as readonly Selection[];
  checkIsMarked(reader.name, selections);
  const marked = markedIn(data, selections);
  const written = options.subscription && getRequest(options.subscription);
  if (written && new Set(marked.map(({ key }) => key)).size > 1) {
    throw mistake(`a subscription that is given follows one field, and ${reader.name} has several with a changeToken`);
  }
  const source = marked.length > 0 ? sourceOf(fragmentOrQuery, keyOrVariables, data) : undefined;
  const variables = { ...source?.variables, ...options.variables };
  const settings = JSON.stringify([marked, variables, options.field]);
  // biome-ignore lint/correctness/useExhaustiveDependencies: the settings stand for objects that each render makes anew.
  const lists = useMemo(
    () =>
      source ? marked.map((one) => listOf(environment, { ...source, variables }, one, written ?? options.field)) : [],
    [environment, source?.request, written, settings],
  );
  return useLists(environment, lists);
}

/** A fragment is loaded by its own query if it is `@refetchable`, and otherwise by the query that spread it. */
function sourceOf(fragmentOrQuery: GraphQLTaggedNode, keyOrVariables: unknown, data: unknown): Source {
  if (isRequest(fragmentOrQuery)) {
    return { request: getRequest(fragmentOrQuery), variables: keyOrVariables as Variables, isRefetchable: false };
  }
  const fragment = getFragment(fragmentOrQuery);
  const selector = getSelector(fragment, keyOrVariables) as SingularReaderSelector | null;
  if (!selector?.owner) throw mistake(`useLive needs the key of one object that has ${fragment.name}`);
  const refetch = fragment.metadata?.refetch;
  if (!refetch) return { request: selector.owner.node, variables: selector.owner.variables, isRefetchable: false };
  const variables: Variables = { ...selector.owner.variables, ...selector.variables };
  const { identifierField, identifierQueryVariableName } = refetch.identifierInfo ?? {};
  if (identifierField && identifierQueryVariableName) {
    variables[identifierQueryVariableName] = (data as Variables)[identifierField];
  }
  return { request: getRequest(refetch.operation as GraphQLTaggedNode), variables, isRefetchable: true };
}
