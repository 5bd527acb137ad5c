import { useQuery, useSuspenseQuery } from "@apollo/client/react";
import { type firstPage, PAGE_SIZE, Timeline } from "edgewise-example-ui";
import { useLive } from "edgewise-live/apollo";
import { deleteMessage, postMessage } from "./mutations.ts";
import { AUTHOR, CHANNEL } from "./operations.ts";

// fetchMore repeats the first page's variables unless they are cleared.
const CLEARED = { first: undefined, last: undefined, around: undefined };

export function Channel({ id, page }: { id: string; page: ReturnType<typeof firstPage> }) {
  const author = useSuspenseQuery(AUTHOR).data.users.nodes[0];
  const result = useQuery(CHANNEL, { variables: { id, ...page } });
  const live = useLive(CHANNEL, result);

  const { data, error, fetchMore } = result;
  if (error) throw error;
  if (!data) return <p className="note">Loading…</p>;
  if (data.node?.__typename !== "Channel") throw new Error("There is no such channel.");
  const { edges, pageInfo } = data.node.messages;
  const load = (page: object) => fetchMore({ variables: { ...CLEARED, ...page } });

  return (
    <Timeline
      channel={data.node}
      author={author}
      messages={edges.map(({ node }) => node)}
      live={live}
      hasOlder={pageInfo.hasPreviousPage}
      hasNewer={pageInfo.hasNextPage}
      loadOlder={() => load({ last: PAGE_SIZE, before: pageInfo.startCursor })}
      loadNewer={() => load({ first: PAGE_SIZE, after: pageInfo.endCursor })}
      onPost={(author, text) => postMessage({ channel: id, author, text })}
      onDelete={deleteMessage}
    />
  );
}
