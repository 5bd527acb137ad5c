import { type SubmitEvent, useState } from "react";
import { describe } from "./Boundary.tsx";
import { Unanswered } from "./fetchJSON.ts";

type Props = {
  author: string;
  /** The author's messages in the list, and whether that is live. They show what became of a post that got no answer. */
  posted: readonly { id: string; text: string }[];
  isConnected: boolean;
  onPost: (text: string) => Promise<unknown>;
};

export function Composer({ author, posted, isConnected, onPost }: Props) {
  const [text, setText] = useState("");
  const [posting, setPosting] = useState(false);
  const [problem, setProblem] = useState("");
  const [unanswered, setUnanswered] = useState<{ text: string; earlier: Props["posted"] }>();

  const isThatPost = (message: Props["posted"][number]) =>
    message.text.trim() === unanswered?.text.trim() && !unanswered.earlier.some(({ id }) => id === message.id);
  if (unanswered && posted.some(isThatPost)) {
    if (text === unanswered.text) setText("");
    setUnanswered(undefined);
  }

  async function submit(event: SubmitEvent) {
    event.preventDefault();
    setPosting(true);
    setProblem("");
    setUnanswered(undefined);
    try {
      await onPost(text);
      setText("");
    } catch (error) {
      if (error instanceof Unanswered) setUnanswered({ text, earlier: posted });
      else setProblem(describe(error));
    }
    setPosting(false);
  }

  const mayBePosted = text === unanswered?.text && !isConnected;
  return (
    <form className="composer" onSubmit={submit}>
      {problem && <p role="alert">{problem}</p>}
      {unanswered && <p role="alert">No answer came. If the message was posted, it will show among the newest.</p>}
      <input
        aria-label="Message"
        placeholder={`Write as ${author}`}
        value={text}
        readOnly={posting}
        onChange={(event) => setText(event.target.value)}
      />
      <button type="submit" disabled={posting || mayBePosted || text.trim() === ""}>
        Post
      </button>
    </form>
  );
}
