/** Calls back when the page is hidden, left, shown or back on a network. Where there is no page, it counts as shown. */
export function watchPage(onChange: () => void): { isShown(): boolean; stop(): void } {
  if (typeof document === "undefined") return { isShown: () => true, stop() {} };
  const listening = new AbortController();
  let isLeft = false;
  const onEvent = ({ type }: Event) => {
    if (type === "pagehide" || type === "pageshow") isLeft = type === "pagehide";
    onChange();
  };
  for (const type of ["pagehide", "pageshow", "online"]) addEventListener(type, onEvent, { signal: listening.signal });
  document.addEventListener("visibilitychange", onEvent, { signal: listening.signal });
  return { isShown: () => !isLeft && document.visibilityState !== "hidden", stop: () => listening.abort() };
}
