import { type RefObject, useLayoutEffect, useRef } from "react";
import { route } from "./route.ts";

const AT_END_WITHIN_PX = 40;

/**
 * Opens the list at the right place, keeps the view still when messages come or go above it,
 * and follows new ones while the reader is at the channel's end.
 */
export function useSteadyScroll(scroller: RefObject<HTMLElement | null>, atEnd: boolean): void {
  const previous = useRef<{ rows: { row: HTMLElement; top: number }[]; height: number; atEnd: boolean }>(undefined);

  useLayoutEffect(() => {
    const box = scroller.current;
    if (!box) return;
    const was = previous.current;
    const anchor = was?.rows.find(({ row, top }) => row.isConnected && top >= box.scrollTop);
    if (!was) {
      if (route.message) box.querySelector("[aria-current]")?.scrollIntoView({ block: "center" });
      if (!route.fromOldest && !box.querySelector("[aria-current]")) box.scrollTop = box.scrollHeight;
    } else if (was.atEnd && was.height - box.scrollTop - box.clientHeight < AT_END_WITHIN_PX) {
      if (box.scrollHeight !== was.height) box.scrollTop = box.scrollHeight;
    } else if (anchor && anchor.row.offsetTop !== anchor.top) {
      box.scrollTop += anchor.row.offsetTop - anchor.top;
    }
    const rows = [...box.querySelectorAll("li")].map((row) => ({ row, top: row.offsetTop }));
    previous.current = { rows, height: box.scrollHeight, atEnd };
  });
}
