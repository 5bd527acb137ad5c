import { useSuspenseQuery } from "@apollo/client/react";
import { firstPage, Layout, linkedMessage } from "edgewise-example-ui";
import { Channel } from "./Channel.tsx";
import { CHANNELS } from "./operations.ts";

export function App() {
  const { channels, linked } = useSuspenseQuery(CHANNELS, { variables: { linked: linkedMessage } }).data;
  return (
    <Layout
      client="Apollo"
      channels={channels.nodes}
      renderChannel={(id) => <Channel id={id} page={firstPage(linked[0]?.channel?.id === id)} />}
    />
  );
}
