import { type ApolloCache, CombinedGraphQLErrors, type Reference } from "@apollo/client";
import type { Listener } from "edgewise-example-ui";
import { client } from "./client.ts";
import { CHANNEL, type Changes, MESSAGE, MESSAGE_CHANGES } from "./operations.ts";

type CachedEdge = { __typename?: string; cursor: string; node?: Reference };

/** Drops every node that the changes name, and puts each upsert in its place. It is false if a place is not there. */
export function applyChanges(cache: ApolloCache, channel: string, { removedIds, upserts }: Changes): boolean {
  const ids = [...removedIds, ...upserts.map(({ edge }) => edge.node.id)];
  const named = new Set(ids.map((id) => cache.identify({ __typename: "Message", id })));
  const nodes = upserts.map(({ edge }) => cache.writeFragment({ fragment: MESSAGE, data: edge.node }));
  let isApplied = true;
  cache.modify({
    id: cache.identify({ __typename: "Channel", id: channel }),
    fields: {
      messages(existing) {
        const edges = (existing as { edges: CachedEdge[] }).edges.filter(({ node }) => !named.has(node?.__ref));
        for (const [i, { edge, previousCursor }] of upserts.entries()) {
          const at = edges.findIndex(({ cursor }) => cursor === previousCursor);
          if (previousCursor && at < 0) isApplied = false;
          edges.splice(at + 1, 0, { ...edge, node: nodes[i] });
        }
        return isApplied ? { ...existing, edges } : existing;
      },
    },
  });
  return isApplied;
}

/** Follows the part of a channel that the cache holds. An end that it has reached is left open. */
export function follow(channel: string, since: string, listener: Listener): () => void {
  const pageInfo = client.readQuery({ query: CHANNEL, variables: { id: channel } })?.node?.messages.pageInfo;
  const from = pageInfo?.hasPreviousPage ? pageInfo.startCursor : null;
  const through = pageInfo?.hasNextPage ? pageInfo.endCursor : null;
  const subscription = client
    .subscribe({ query: MESSAGE_CHANGES, variables: { channel, since, from, through }, fetchPolicy: "no-cache" })
    .subscribe({
      next({ data, error }) {
        if (data && applyChanges(client.cache, channel, data.messageChanges))
          listener.applied(data.messageChanges.token);
        else listener.failed(CombinedGraphQLErrors.is(error) ? error.errors[0]?.extensions?.code : undefined);
      },
      complete: () => listener.failed(),
    });
  return () => subscription.unsubscribe();
}
