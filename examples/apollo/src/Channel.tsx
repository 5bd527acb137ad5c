import { useQuery, useSuspenseQuery } from "@apollo/client/react";
import { Composer, firstPage, PAGE_SIZE, showNewest, Timeline, useLive } from "edgewise-example-ui";
import { follow } from "./live.ts";
import { deleteMessage, postMessage } from "./mutations.ts";
import { AUTHOR, CHANNEL } from "./operations.ts";

// fetchMore repeats the first page's variables unless they are cleared.
const CLEARED = { first: undefined, last: undefined, around: undefined };

export function Channel({ id }: { id: string }) {
  const author = useSuspenseQuery(AUTHOR).data.users.nodes[0];
  const { data, error, fetchMore } = useQuery(CHANNEL, { variables: { id, ...firstPage() } });
  const whileLoading = useLive(data?.node?.messages?.changeToken, (since, listener) => follow(id, since, listener));
  if (error) throw error;
  if (!data) return <p className="note">Loading…</p>;
  if (data.node?.__typename !== "Channel") throw new Error("There is no such channel.");
  const { edges, pageInfo } = data.node.messages;

  async function post(author: string, text: string) {
    await postMessage({ channel: id, author, text });
    if (pageInfo.hasNextPage) showNewest(id);
  }

  const load = (page: object) => whileLoading(() => fetchMore({ variables: { ...CLEARED, ...page } }));

  return (
    <>
      <Timeline
        channel={data.node}
        messages={edges.map(({ node }) => node)}
        hasOlder={pageInfo.hasPreviousPage}
        hasNewer={pageInfo.hasNextPage}
        loadOlder={() => load({ last: PAGE_SIZE, before: pageInfo.startCursor })}
        loadNewer={() => load({ first: PAGE_SIZE, after: pageInfo.endCursor })}
        onDelete={deleteMessage}
      />
      {author && <Composer author={author.name} onPost={(text) => post(author.id, text)} />}
    </>
  );
}
