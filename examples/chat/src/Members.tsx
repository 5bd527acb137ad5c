import { useLive } from "edgewise-live/relay";
import { graphql, useFragment } from "react-relay";
import type { Members_channel$key } from "./__generated__/Members_channel.graphql.ts";
import type { MembersRemoveMutation } from "./__generated__/MembersRemoveMutation.graphql.ts";
import { useWrite } from "./useWrite.ts";

const fragment = graphql`
  fragment Members_channel on Channel {
    isPublic
    members(first: 100) @connection(key: "Members_members") {
      __id
      changeToken
      edges {
        node { id viewerCanDelete user { id name } }
      }
    }
  }
`;

const mutation = graphql`
  mutation MembersRemoveMutation($id: ID!, $connections: [ID!]!) {
    deleteMember(input: { id: $id }) {
      deletedId @deleteEdge(connections: $connections)
    }
  }
`;

type Props = { channel: Members_channel$key; viewer: string };

export function Members({ channel, viewer }: Props) {
  const data = useFragment(fragment, channel);
  useLive(fragment, channel, data);
  const { isPublic, members } = data;
  const { write, isPending, problem } = useWrite<MembersRemoveMutation>(mutation);
  const memberships = members.edges.map(({ node }) => node);
  return (
    <>
      <span>{isPublic ? "Everyone" : memberships.map(({ user }) => user?.name).join(", ")}</span>
      {problem && <p role="alert">{problem}</p>}
      {memberships
        .filter(({ viewerCanDelete }) => viewerCanDelete)
        .map(({ id, user }) => (
          <button
            key={id}
            type="button"
            disabled={isPending}
            onClick={() => write({ id, connections: [members.__id] })}
          >
            {user?.id === viewer ? "Leave" : `Remove ${user?.name}`}
          </button>
        ))}
    </>
  );
}
