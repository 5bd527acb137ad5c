import type { ReactNode } from "react";
import { graphql, useLazyLoadQuery } from "react-relay";
import type { ChannelQuery } from "./__generated__/ChannelQuery.graphql.ts";
import { Members } from "./Members.tsx";
import { Messages } from "./Messages.tsx";

const query = graphql`
  query ChannelQuery($id: ID!) {
    viewer { id name }
    node(id: $id) {
      ... on Channel @alias(as: "channel") {
        name
        ...Members_channel
        ...Messages_channel
      }
    }
  }
`;

export function Channel({ id, badge }: { id: string; badge: ReactNode }) {
  // The store may hold this channel from a time when the user was not in it.
  const { viewer, node } = useLazyLoadQuery<ChannelQuery>(query, { id }, { fetchPolicy: "network-only" });
  const channel = node?.channel;
  if (!channel || !viewer) return <p className="note">You are no longer in this channel.</p>;
  return (
    <>
      <header>
        <h2># {channel.name}</h2>
        <Members channel={channel} viewer={viewer.id} />
        {badge}
      </header>
      <Messages channel={channel} viewer={viewer} />
    </>
  );
}
