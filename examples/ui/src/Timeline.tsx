import { useEffect, useRef, useState } from "react";
import { describe } from "./Boundary.tsx";
import { Composer } from "./Composer.tsx";
import { type Live, LiveBadge } from "./LiveBadge.tsx";
import { type Message, MessageRow } from "./MessageRow.tsx";
import { link, showNewest } from "./route.ts";
import { usePaging } from "./usePaging.ts";
import { useSteadyScroll } from "./useSteadyScroll.ts";

type Props = {
  channel: { id: string; name: string };
  author?: { id: string; name: string };
  messages: readonly Message[];
  live: Live;
  hasOlder: boolean;
  hasNewer: boolean;
  loadOlder: () => Promise<unknown>;
  loadNewer: () => Promise<unknown>;
  onPost: (author: string, text: string) => Promise<unknown>;
  onDelete: (id: string) => Promise<unknown>;
};

const LOAD_WITHIN_PX = 400;

/** A channel's messages, and a place to write. It loads a page whenever either end scrolls near. */
export function Timeline(props: Props) {
  const { channel, author, messages, live, hasOlder, hasNewer } = props;
  const scroller = useRef<HTMLDivElement>(null);
  const paging = usePaging();
  const [refusal, setRefusal] = useState("");

  function loadIfNear() {
    const box = scroller.current;
    if (!box) return;
    if (hasOlder && box.scrollTop < LOAD_WITHIN_PX) paging.load(props.loadOlder);
    else if (hasNewer && box.scrollHeight - box.scrollTop - box.clientHeight < LOAD_WITHIN_PX)
      paging.load(props.loadNewer);
  }

  async function post(author: string, text: string) {
    await props.onPost(author, text);
    if (hasNewer) showNewest(channel.id);
    else scroller.current?.scrollTo(0, scroller.current.scrollHeight);
  }

  function remove(id: string) {
    setRefusal("");
    props.onDelete(id).catch((error) => setRefusal(describe(error)));
  }

  useSteadyScroll(scroller, !hasNewer);
  useEffect(loadIfNear);

  const end = live.isConnected ? "You are up to date." : "There may be newer messages.";
  const loading = (which: string) =>
    paging.problem ? `${paging.problem} Trying again…` : `Loading ${which} messages…`;
  return (
    <>
      <header>
        <h2># {channel.name}</h2>
        <span>{messages.length.toLocaleString()} loaded</span>
        <LiveBadge {...live} />
        <a href={link({ channel: channel.id, from: "oldest" })}>Oldest</a>
        <a href={link({ channel: channel.id })}>Newest</a>
      </header>
      {refusal && (
        <p role="alert">
          {refusal}{" "}
          <button type="button" onClick={() => setRefusal("")}>
            Dismiss
          </button>
        </p>
      )}
      <div className="timeline" ref={scroller} onScroll={loadIfNear}>
        <p className="end">{hasOlder ? loading("older") : "This is the start of the channel."}</p>
        <ol aria-label="Messages">
          {messages.map((message) => (
            <MessageRow key={message.id} channel={channel.id} message={message} onDelete={() => remove(message.id)} />
          ))}
        </ol>
        <p className="end">{hasNewer ? loading("newer") : end}</p>
      </div>
      {author && (
        <Composer
          author={author.name}
          posted={messages.filter((message) => message.author.id === author.id)}
          isConnected={live.isConnected}
          onPost={(text) => post(author.id, text)}
        />
      )}
    </>
  );
}
