import { useSuspenseQuery } from "@apollo/client/react";
import { Layout } from "edgewise-example-ui";
import { Channel } from "./Channel.tsx";
import { CHANNELS } from "./operations.ts";

export function App() {
  const { channels } = useSuspenseQuery(CHANNELS).data;
  return <Layout client="Apollo" channels={channels.nodes} renderChannel={(id) => <Channel id={id} />} />;
}
