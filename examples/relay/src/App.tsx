import { firstPage, Layout, linkedMessage } from "edgewise-example-ui";
import { graphql, useLazyLoadQuery } from "react-relay";
import type { AppChannelQuery } from "./__generated__/AppChannelQuery.graphql.ts";
import type { AppQuery } from "./__generated__/AppQuery.graphql.ts";
import { Channel } from "./Channel.tsx";

export function App() {
  const { channels, linked } = useLazyLoadQuery<AppQuery>(
    graphql`
      query AppQuery($linked: [ID!]!) {
        channels(first: 200, orderBy: [{ field: NAME }]) {
          nodes { id name team { name } }
        }
        linked: nodes(ids: $linked) {
          ... on Message { channel { id } }
        }
      }
    `,
    { linked: linkedMessage },
  );
  return (
    <Layout
      client="Relay"
      channels={channels.nodes}
      renderChannel={(id) => <ChannelPage id={id} page={firstPage(linked[0]?.channel?.id === id)} />}
    />
  );
}

function ChannelPage({ id, page }: { id: string; page: ReturnType<typeof firstPage> }) {
  // The workspace has no sign-in, so the app writes as its first user.
  const { node, users } = useLazyLoadQuery<AppChannelQuery>(
    graphql`
      query AppChannelQuery($id: ID!, $first: Int, $last: Int, $around: ID) {
        node(id: $id) {
          ...Channel_channel @alias(as: "channel") @arguments(first: $first, last: $last, around: $around)
        }
        users(first: 1) {
          nodes { id name }
        }
      }
    `,
    { id, ...page },
  );
  if (!node?.channel) throw new Error("There is no such channel.");
  return <Channel channel={node.channel} author={users.nodes[0]} />;
}
