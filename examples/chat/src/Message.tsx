import { Avatar, DeleteButton, Time } from "edgewise-example-ui";
import { type SubmitEvent, useState } from "react";
import { graphql, useFragment } from "react-relay";
import type { Message_message$key } from "./__generated__/Message_message.graphql.ts";
import type { MessageDeleteMutation } from "./__generated__/MessageDeleteMutation.graphql.ts";
import type { MessageEditMutation } from "./__generated__/MessageEditMutation.graphql.ts";
import { useWrite } from "./useWrite.ts";

// The server says which buttons to show, so the app repeats no rule.
const fragment = graphql`
  fragment Message_message on Message {
    id
    text
    createdAt
    editedAt
    author { name }
    viewerCanUpdate
    viewerCanDelete
  }
`;

const editMutation = graphql`
  mutation MessageEditMutation($input: UpdateMessageInput!) {
    updateMessage(input: $input) {
      message { ...Message_message }
    }
  }
`;

const deleteMutation = graphql`
  mutation MessageDeleteMutation($id: ID!, $connections: [ID!]!) {
    deleteMessage(input: { id: $id }) {
      deletedId @deleteEdge(connections: $connections)
    }
  }
`;

export function Message({ message, connection }: { message: Message_message$key; connection: string }) {
  const { id, text, createdAt, editedAt, author, viewerCanUpdate, viewerCanDelete } = useFragment(fragment, message);
  const [isEditing, setEditing] = useState(false);
  const edit = useWrite<MessageEditMutation>(editMutation);
  const remove = useWrite<MessageDeleteMutation>(deleteMutation);
  const problem = edit.problem || remove.problem;

  function save(event: SubmitEvent<HTMLFormElement>) {
    event.preventDefault();
    const input = { id, text: String(new FormData(event.currentTarget).get("text")) };
    edit.write({ input }, () => setEditing(false));
  }

  return (
    <li>
      <Avatar name={author?.name ?? "?"} />
      <div>
        <b>{author?.name}</b> <Time value={createdAt} /> {editedAt && <small>edited</small>}
        {isEditing ? (
          <form onSubmit={save}>
            <input name="text" aria-label="New text" defaultValue={text} autoComplete="off" />
            <button type="submit" disabled={edit.isPending}>
              Save
            </button>
          </form>
        ) : (
          <p>{text}</p>
        )}
        {problem && <p role="alert">{problem}</p>}
      </div>
      <div className="actions">
        {viewerCanUpdate && (
          <button type="button" onClick={() => setEditing(!isEditing)}>
            {isEditing ? "Cancel" : "Edit"}
          </button>
        )}
        {viewerCanDelete && (
          <DeleteButton disabled={remove.isPending} onDelete={() => remove.write({ id, connections: [connection] })} />
        )}
      </div>
    </li>
  );
}
