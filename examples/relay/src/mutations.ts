import { commitMutation, graphql } from "react-relay";
import type { GraphQLTaggedNode, MutationParameters } from "relay-runtime";
import type { mutationsDeleteMutation } from "./__generated__/mutationsDeleteMutation.graphql.ts";
import type { mutationsPostMutation, PostMessageInput } from "./__generated__/mutationsPostMutation.graphql.ts";
import { environment } from "./environment.ts";

export function postMessage(input: PostMessageInput, connections: string[]) {
  return commit<mutationsPostMutation>(
    graphql`
      mutation mutationsPostMutation($input: PostMessageInput!, $connections: [ID!]!) {
        postMessage(input: $input) {
          edge @appendEdge(connections: $connections) {
            cursor
            node { id text createdAt author { name } }
          }
        }
      }
    `,
    { input, connections },
  );
}

export function deleteMessage(id: string, connections: string[]) {
  return commit<mutationsDeleteMutation>(
    graphql`
      mutation mutationsDeleteMutation($id: ID!, $connections: [ID!]!) {
        deleteMessage(input: { id: $id }) {
          deletedId @deleteEdge(connections: $connections)
        }
      }
    `,
    { id, connections },
  );
}

function commit<T extends MutationParameters>(mutation: GraphQLTaggedNode, variables: T["variables"]) {
  return new Promise<T["response"]>((onCompleted, onError) => {
    commitMutation<T>(environment, { mutation, variables, onCompleted, onError });
  });
}
