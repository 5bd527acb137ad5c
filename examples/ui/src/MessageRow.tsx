import { link, route } from "./route.ts";

export type Message = { id: string; text: string; createdAt: string; author: { name: string } };

const when = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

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
  const hue = [...author.name].reduce((sum, letter) => (sum * 7 + letter.charCodeAt(0)) % 360, 0);
  return (
    <li data-id={id} aria-current={id === route.message ? "true" : undefined}>
      <span className="avatar" aria-hidden style={{ background: `oklch(55% 0.11 ${hue})` }}>
        {[...author.name][0]}
      </span>
      <div>
        <b>{author.name}</b>{" "}
        <a href={link({ channel, message: id })} title="Open the channel at this message">
          <time dateTime={createdAt}>{when.format(new Date(createdAt))}</time>
        </a>
        <p>{text}</p>
      </div>
      <button type="button" onClick={onDelete}>
        Delete
      </button>
    </li>
  );
}
