import { Avatar } from "./Avatar.tsx";
import { DeleteButton } from "./DeleteButton.tsx";
import { link, route } from "./route.ts";
import { Time } from "./Time.tsx";

export type Message = { id: string; text: string; createdAt: string; author: { id: string; name: string } };

export function MessageRow({
  channel,
  message,
  onDelete,
}: {
  channel: string;
  message: Message;
  onDelete: () => void;
}) {
  const { id, text, createdAt, author } = message;
  return (
    <li data-id={id} aria-current={id === route.message ? "true" : undefined}>
      <Avatar name={author.name} />
      <div>
        <b>{author.name}</b>{" "}
        <a href={link({ channel, message: id })} title="Open the channel at this message">
          <Time value={createdAt} />
        </a>
        <p>{text}</p>
      </div>
      <DeleteButton onDelete={onDelete} />
    </li>
  );
}
