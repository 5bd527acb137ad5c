import { type SubmitEvent, useState } from "react";
import { describe } from "./Boundary.tsx";

export function Composer({ author, onPost }: { author: string; onPost: (text: string) => Promise<unknown> }) {
  const [text, setText] = useState("");
  const [posting, setPosting] = useState(false);
  const [problem, setProblem] = useState("");

  async function submit(event: SubmitEvent) {
    event.preventDefault();
    setPosting(true);
    setProblem("");
    try {
      await onPost(text);
      setText("");
    } catch (error) {
      setProblem(describe(error));
    }
    setPosting(false);
  }

  return (
    <form className="composer" onSubmit={submit}>
      {problem && <p role="alert">{problem}</p>}
      <input
        aria-label="Message"
        placeholder={`Write as ${author}`}
        value={text}
        readOnly={posting}
        onChange={(event) => setText(event.target.value)}
      />
      <button type="submit" disabled={posting || text.trim() === ""}>
        Post
      </button>
    </form>
  );
}
