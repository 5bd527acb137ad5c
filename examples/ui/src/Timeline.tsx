import { useEffect, useRef, useState } from "react";
import { describe } from "./Boundary.tsx";
import { type Message, MessageRow } from "./MessageRow.tsx";
import { link } from "./route.ts";
import { useSteadyScroll } from "./useSteadyScroll.ts";

type Props = {
  channel: { id: string; name: string };
  messages: readonly Message[];
  hasOlder: boolean;
  hasNewer: boolean;
  loadOlder: () => Promise<unknown>;
  loadNewer: () => Promise<unknown>;
  onDelete: (id: string) => Promise<unknown>;
};

const LOAD_WITHIN_PX = 400;

/** A channel's messages. It loads a page whenever either end scrolls near, one page at a time. */
export function Timeline({ channel, messages, hasOlder, hasNewer, loadOlder, loadNewer, onDelete }: Props) {
  const scroller = useRef<HTMLDivElement>(null);
  const [problem, setProblem] = useState("");
  const report = (error: unknown) => setProblem(describe(error));

  // A page counts as done only from the render that shows it, so no load starts from an old cursor.
  const started = useRef(0);
  const [done, setDone] = useState(0);

  function load(page: () => Promise<unknown>) {
    if (started.current > done || problem) return;
    started.current++;
    page()
      .catch(report)
      .finally(() => setDone(started.current));
  }

  function loadIfNear() {
    const box = scroller.current;
    if (!box) return;
    if (hasOlder && box.scrollTop < LOAD_WITHIN_PX) load(loadOlder);
    else if (hasNewer && box.scrollHeight - box.scrollTop - box.clientHeight < LOAD_WITHIN_PX) load(loadNewer);
  }

  useSteadyScroll(scroller, !hasNewer);
  useEffect(loadIfNear);

  return (
    <>
      <header>
        <h2># {channel.name}</h2>
        <span>{messages.length.toLocaleString()} loaded</span>
        <a href={link({ channel: channel.id, from: "oldest" })}>Oldest</a>
        <a href={link({ channel: channel.id })}>Newest</a>
      </header>
      {problem && (
        <p role="alert">
          {problem}{" "}
          <button type="button" onClick={() => setProblem("")}>
            Continue
          </button>
        </p>
      )}
      <div className="timeline" ref={scroller} onScroll={loadIfNear}>
        <p className="end">{hasOlder ? "Loading older messages…" : "This is the start of the channel."}</p>
        <ol aria-label="Messages">
          {messages.map((message) => (
            <MessageRow
              key={message.id}
              channel={channel.id}
              message={message}
              onDelete={() => onDelete(message.id).catch(report)}
            />
          ))}
        </ol>
        <p className="end">{hasNewer ? "Loading newer messages…" : "You are up to date."}</p>
      </div>
    </>
  );
}
