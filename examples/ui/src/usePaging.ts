import { useEffect, useRef, useState } from "react";
import { describe } from "./Boundary.tsx";

const RETRY_MS = 1000;

/** Lets one page load at a time. After a failure it waits a moment, and renders again so that the caller tries anew. */
export function usePaging() {
  // A page counts as done only from the render that shows it, so no load starts from an old cursor.
  const started = useRef(0);
  const [done, setDone] = useState(0);
  const [failure, setFailure] = useState<{ problem: string }>();

  useEffect(() => {
    if (!failure) return;
    const retry = setTimeout(() => setDone(started.current), RETRY_MS);
    return () => clearTimeout(retry);
  }, [failure]);

  async function load(page: () => Promise<unknown>) {
    if (started.current > done) return;
    started.current++;
    try {
      await page();
      setFailure(undefined);
      setDone(started.current);
    } catch (error) {
      setFailure({ problem: describe(error) });
    }
  }

  return { load, problem: failure?.problem };
}
