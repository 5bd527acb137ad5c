import type { Reference } from "@apollo/client";
import { client } from "./client.ts";
import { DELETE_MESSAGE, type PageInfo, POST_MESSAGE } from "./operations.ts";

type CachedMessages = { edges: { cursor: string; node?: Reference }[]; pageInfo: PageInfo };

export function postMessage(input: { channel: string; author: string; text: string }) {
  return client.mutate({
    mutation: POST_MESSAGE,
    variables: { input },
    update(cache, { data }) {
      if (!data) return;
      const { edge } = data.postMessage;
      cache.modify({
        id: cache.identify({ __typename: "Channel", id: input.channel }),
        fields: {
          messages(existing, { toReference }) {
            const { edges, pageInfo } = existing as CachedMessages;
            // Equal cursors are the same row, which an event has already brought.
            if (pageInfo.hasNextPage || edges.some(({ cursor }) => cursor === edge.cursor)) return existing;
            return { ...existing, edges: [...edges, { ...edge, node: toReference(edge.node) }] };
          },
        },
      });
    },
  });
}

export function deleteMessage(id: string) {
  return client.mutate({
    mutation: DELETE_MESSAGE,
    variables: { id },
    // relayStylePagination hides an edge whose node has left the cache.
    update(cache, { data }) {
      if (data) cache.evict({ id: cache.identify({ __typename: "Message", id: data.deleteMessage.deletedId }) });
    },
  });
}
