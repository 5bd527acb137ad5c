import { Composer, PAGE_SIZE, showNewest, Timeline, useLive } from "edgewise-example-ui";
import { graphql, type LoadMoreFn, usePaginationFragment } from "react-relay";
import type { Channel_channel$key } from "./__generated__/Channel_channel.graphql.ts";
import type { ChannelPageQuery } from "./__generated__/ChannelPageQuery.graphql.ts";
import { follow } from "./live.ts";
import { deleteMessage, postMessage } from "./mutations.ts";

// `around` only says where the list opens. With `filters: []` it is no part of the connection's identity.
const fragment = graphql`
  fragment Channel_channel on Channel
  @refetchable(queryName: "ChannelPageQuery")
  @argumentDefinitions(
    first: { type: "Int" }
    after: { type: "String" }
    last: { type: "Int" }
    before: { type: "String" }
    around: { type: "ID" }
  ) {
    id
    name
    messages(first: $first, after: $after, last: $last, before: $before, around: $around)
      @connection(key: "Channel_messages", filters: []) {
      __id
      changeToken
      edges {
        node { id text createdAt author { name } }
      }
    }
  }
`;

export function Channel({ channel, author }: { channel: Channel_channel$key; author?: { id: string; name: string } }) {
  const { data, hasPrevious, hasNext, loadPrevious, loadNext } = usePaginationFragment<
    ChannelPageQuery,
    Channel_channel$key
  >(fragment, channel);
  const connection = data.messages.__id;
  const whileLoading = useLive(data.messages.changeToken, (since, listener) =>
    follow(data.id, connection, since, listener),
  );

  async function post(author: string, text: string) {
    // A new message belongs right after the loaded ones only when they reach the channel's end.
    await postMessage({ channel: data.id, author, text }, hasNext ? [] : [connection]);
    if (hasNext) showNewest(data.id);
  }

  return (
    <>
      <Timeline
        channel={data}
        messages={data.messages.edges.map(({ node }) => node)}
        hasOlder={hasPrevious}
        hasNewer={hasNext}
        loadOlder={() => whileLoading(() => loadPage(loadPrevious))}
        loadNewer={() => whileLoading(() => loadPage(loadNext))}
        onDelete={(id) => deleteMessage(id, [connection])}
      />
      {author && <Composer author={author.name} onPost={(text) => post(author.id, text)} />}
    </>
  );
}

function loadPage(load: LoadMoreFn<ChannelPageQuery>): Promise<void> {
  return new Promise((resolve, reject) => {
    load(PAGE_SIZE, {
      // Relay repeats the first page's arguments, and `around` cannot go with a cursor.
      UNSTABLE_extraVariables: { around: null },
      onComplete: (error) => (error ? reject(error) : resolve()),
    });
  });
}
