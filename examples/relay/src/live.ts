import type { Listener } from "edgewise-example-ui";
import { commitLocalUpdate, graphql, requestSubscription } from "react-relay";
import { ConnectionHandler, type RecordProxy, type RecordSourceProxy } from "relay-runtime";
import type { liveSubscription } from "./__generated__/liveSubscription.graphql.ts";
import { environment } from "./environment.ts";

const subscription = graphql`
  subscription liveSubscription($channel: ID!, $since: String!, $from: String, $through: String) {
    messageChanges(since: $since, where: { channel: { eq: $channel } }, from: $from, through: $through) {
      token
      removedIds
      upserts {
        previousCursor
        edge { cursor node { id text createdAt author { name } } }
      }
    }
  }
`;

/** Drops every node that the changes name, and puts each upsert in its place. It is false if a place is not there. */
export function applyChanges(store: RecordSourceProxy, connection: RecordProxy, changes: RecordProxy): boolean {
  const upserts = changes.getLinkedRecords("upserts") ?? [];
  const idOf = (edge?: RecordProxy | null) => edge?.getLinkedRecord("node")?.getDataID();
  const named = new Set([
    ...(changes.getValue("removedIds") as string[]),
    ...upserts.map((u) => idOf(u.getLinkedRecord("edge"))),
  ]);
  const edges = (connection.getLinkedRecords("edges") ?? []).filter((edge) => !named.has(idOf(edge)));
  for (const upsert of upserts) {
    const previous = upsert.getValue("previousCursor");
    const at = edges.findIndex((edge) => edge.getValue("cursor") === previous);
    const edge = ConnectionHandler.buildConnectionEdge(store, connection, upsert.getLinkedRecord("edge"));
    if (!edge || (previous && at < 0)) return false;
    edges.splice(at + 1, 0, edge);
  }
  connection.setLinkedRecords(edges, "edges");
  return true;
}

/** Follows the part of a channel that a connection holds. An end that it has reached is left open. */
export function follow(channel: string, connectionId: string, since: string, listener: Listener): () => void {
  const variables: liveSubscription["variables"] = { channel, since };
  commitLocalUpdate(environment, (store) => {
    const pageInfo = store.get(connectionId)?.getLinkedRecord("pageInfo");
    if (pageInfo?.getValue("hasPreviousPage")) variables.from = String(pageInfo.getValue("startCursor"));
    if (pageInfo?.getValue("hasNextPage")) variables.through = String(pageInfo.getValue("endCursor"));
  });
  let isApplied = false;
  return requestSubscription<liveSubscription>(environment, {
    subscription,
    variables,
    updater(store) {
      const connection = store.get(connectionId);
      isApplied = Boolean(connection && applyChanges(store, connection, store.getRootField("messageChanges")));
    },
    // An event can count on a row that our own mutation has just taken out. Asked again, the server knows of that.
    onNext: (data) => (data && isApplied ? listener.applied(data.messageChanges.token) : listener.failed()),
    onError: (error: Error) => listener.failed(error.cause),
    onCompleted: () => listener.failed(),
  }).dispose;
}
