import { type RefObject, useLayoutEffect, useRef } from "react";
import { route } from "./route.ts";

/**
 * Opens the list at the right place, keeps the view still when messages arrive above it,
 * and follows new ones while the reader is at the channel's end.
 */
export function useSteadyScroll(scroller: RefObject<HTMLElement | null>, atEnd: boolean): void {
  const previous = useRef<{ first: HTMLElement | null; top: number; height: number; atEnd: boolean }>(undefined);

  useLayoutEffect(() => {
    const box = scroller.current;
    if (!box) return;
    const was = previous.current;
    if (!was) {
      if (route.message) box.querySelector("[aria-current]")?.scrollIntoView({ block: "center" });
      else if (!route.fromOldest) box.scrollTop = box.scrollHeight;
    } else if (was.atEnd && was.height - box.scrollTop - box.clientHeight < 40) {
      if (box.scrollHeight !== was.height) box.scrollTop = box.scrollHeight;
    } else if (was.first?.isConnected && was.first.offsetTop !== was.top) {
      box.scrollTop += was.first.offsetTop - was.top;
    }
    const first = box.querySelector("li");
    previous.current = { first, top: first?.offsetTop ?? 0, height: box.scrollHeight, atEnd };
  });
}
