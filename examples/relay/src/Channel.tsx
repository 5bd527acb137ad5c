import { PAGE_SIZE, Timeline } from "edgewise-example-ui";
import { useLive } from "edgewise-live/relay";
import { graphql, type LoadMoreFn, usePaginationFragment } from "react-relay";
import type { Channel_channel$key } from "./__generated__/Channel_channel.graphql.ts";
import type { ChannelPageQuery } from "./__generated__/ChannelPageQuery.graphql.ts";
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
        node { id text createdAt author { id name } }
      }
    }
  }
`;

export function Channel({ channel, author }: { channel: Channel_channel$key; author?: { id: string; name: string } }) {
  const { data, hasPrevious, hasNext, loadPrevious, loadNext } = usePaginationFragment<
    ChannelPageQuery,
    Channel_channel$key
  >(fragment, channel);
  const live = useLive(fragment, channel, data);
  const connection = data.messages.__id;

  return (
    <Timeline
      channel={data}
      author={author}
      messages={data.messages.edges.map(({ node }) => node)}
      live={live}
      hasOlder={hasPrevious}
      hasNewer={hasNext}
      loadOlder={() => loadPage(loadPrevious)}
      loadNewer={() => loadPage(loadNext)}
      // A new message belongs right after the loaded ones only when they reach the channel's end.
      onPost={(author, text) => postMessage({ channel: data.id, author, text }, hasNext ? [] : [connection])}
      onDelete={(id) => deleteMessage(id, [connection])}
    />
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
