import { Composer, PAGE_SIZE } from "edgewise-example-ui";
import { useLive } from "edgewise-live/relay";
import { useRef, useState } from "react";
import { graphql, useMutation, usePaginationFragment } from "react-relay";
import type { Messages_channel$key } from "./__generated__/Messages_channel.graphql.ts";
import type { MessagesPostMutation } from "./__generated__/MessagesPostMutation.graphql.ts";
import { Message } from "./Message.tsx";

const fragment = graphql`
  fragment Messages_channel on Channel
  @refetchable(queryName: "MessagesPageQuery")
  @argumentDefinitions(last: { type: "Int", defaultValue: 30 }, before: { type: "String" }) {
    id
    messages(last: $last, before: $before) @connection(key: "Messages_messages") {
      __id
      changeToken
      edges {
        node { id text author { id } ...Message_message }
      }
    }
  }
`;

// The input has no author. The rules set it from the token.
const mutation = graphql`
  mutation MessagesPostMutation($input: CreateMessageInput!, $connections: [ID!]!) {
    createMessage(input: $input) {
      edge @appendEdge(connections: $connections) {
        cursor
        node { ...Message_message }
      }
    }
  }
`;

type Props = { channel: Messages_channel$key; viewer: { id: string; name?: string | null } };

export function Messages({ channel, viewer }: Props) {
  const { data, hasPrevious, isLoadingPrevious, loadPrevious } = usePaginationFragment(fragment, channel);
  const { isConnected, error } = useLive(fragment, channel, data);
  const [commit] = useMutation<MessagesPostMutation>(mutation);
  const [failure, setFailure] = useState<Error | null>(null);
  const scroller = useRef<HTMLDivElement>(null);
  const connection = data.messages.__id;
  const messages = data.messages.edges.map(({ node }) => node);

  async function post(text: string) {
    const variables = { input: { channel: data.id, text }, connections: [connection] };
    await new Promise((onCompleted, onError) => commit({ variables, onCompleted, onError }));
    scroller.current?.scrollTo(0, 0); // the end, since the column is reversed
  }

  return (
    <>
      <div className="messages" ref={scroller}>
        <ol aria-label="Messages">
          {messages.map((message) => (
            <Message key={message.id} message={message} connection={connection} />
          ))}
        </ol>
        {failure && <p role="alert">{failure.message}</p>}
        <p className="end">
          {hasPrevious ? (
            <button
              type="button"
              disabled={isLoadingPrevious}
              onClick={() => loadPrevious(PAGE_SIZE, { onComplete: setFailure })}
            >
              Older messages
            </button>
          ) : (
            "This is the start of the channel."
          )}
        </p>
      </div>
      {error && <p className="end">{error.message} Trying again…</p>}
      <Composer
        author={viewer.name ?? ""}
        posted={messages.filter(({ author }) => author?.id === viewer.id)}
        isConnected={isConnected}
        onPost={post}
      />
    </>
  );
}
