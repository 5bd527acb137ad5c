import { gql, type TypedDocumentNode } from "@apollo/client";

type Named = { id: string; name: string };
type Edge = { cursor: string; node: { id: string; text: string; createdAt: string; author: Named } };
export type PageInfo = {
  hasPreviousPage: boolean;
  hasNextPage: boolean;
  startCursor: string | null;
  endCursor: string | null;
};

export const CHANNELS: TypedDocumentNode<
  { channels: { nodes: (Named & { team: Named })[] }; linked: ({ channel?: { id: string } } | null)[] },
  { linked: string[] }
> = gql`
  query Channels($linked: [ID!]!) {
    channels(first: 200, orderBy: [{ field: NAME }]) {
      nodes { id name team { id name } }
    }
    linked: nodes(ids: $linked) {
      id
      ... on Message { channel { id } }
    }
  }
`;

// The workspace has no sign-in, so the app writes as its first user.
export const AUTHOR: TypedDocumentNode<{ users: { nodes: Named[] } }, Record<string, never>> = gql`
  query Author {
    users(first: 1) {
      nodes { id name }
    }
  }
`;

const EDGE: TypedDocumentNode<Edge> = gql`
  fragment Edge on MessageEdge {
    cursor
    node { id text createdAt author { id name } }
  }
`;

export const CHANNEL: TypedDocumentNode<
  {
    node:
      | (Named & { __typename: "Channel"; messages: { changeToken: string; edges: Edge[]; pageInfo: PageInfo } })
      | null;
  },
  { id: string; first?: number; after?: string | null; last?: number; before?: string | null; around?: string }
> = gql`
  query Channel($id: ID!, $first: Int, $after: String, $last: Int, $before: String, $around: ID) {
    node(id: $id) {
      id
      ... on Channel {
        name
        messages(first: $first, after: $after, last: $last, before: $before, around: $around) {
          changeToken
          edges { ...Edge }
          pageInfo { hasPreviousPage hasNextPage startCursor endCursor }
        }
      }
    }
  }
  ${EDGE}
`;

export const POST_MESSAGE: TypedDocumentNode<
  { postMessage: { edge: Edge } },
  { input: { channel: string; author: string; text: string } }
> = gql`
  mutation PostMessage($input: PostMessageInput!) {
    postMessage(input: $input) {
      edge { ...Edge }
    }
  }
  ${EDGE}
`;

export const DELETE_MESSAGE: TypedDocumentNode<{ deleteMessage: { deletedId: string } }, { id: string }> = gql`
  mutation DeleteMessage($id: ID!) {
    deleteMessage(input: { id: $id }) {
      deletedId
    }
  }
`;
