import { createContext, createElement, type ReactNode, useContext, useEffect, useState } from "react";
import type { Following, LiveClient } from "./client.ts";
import type { List } from "./list.ts";
import { combine, type LiveStatus, mistake, NOT_CONNECTED } from "./status.ts";

const Context = createContext<LiveClient | undefined>(undefined);

/** Gives `useLive` its connection. */
export function LiveProvider({ client, children }: { client: LiveClient; children?: ReactNode }): ReactNode {
  return createElement(Context.Provider, { value: client }, children);
}

/**
 * Follows some lists in a cache for as long as the component is mounted.
 * @internal
 */
export function useLists(cache: object, lists: readonly List[]): LiveStatus {
  const client = useContext(Context);
  if (!client) throw mistake("useLive needs a LiveProvider above it");
  const keys = lists.map(({ key }) => key).join("\n");
  const [known, setKnown] = useState<{ client: LiveClient; cache: object; keys: string; status: LiveStatus }>();

  // biome-ignore lint/correctness/useExhaustiveDependencies: the keys stand for the lists, which each render makes anew.
  useEffect(() => {
    const all: Following[] = [];
    const report = () => setKnown({ client, cache, keys, status: combine(all.map((one) => one.status())) });
    all.push(...lists.map((list) => client.follow(cache, list, report)));
    report();
    return () => {
      for (const one of all) one.release();
    };
  }, [client, cache, keys]);

  return known?.client === client && known.cache === cache && known.keys === keys ? known.status : NOT_CONNECTED;
}
