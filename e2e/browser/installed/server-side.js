// Prints what each hook renders with no browser, or why it refuses to.
import { ApolloClient, ApolloLink, gql, InMemoryCache } from "@apollo/client";
import { ApolloProvider } from "@apollo/client/react";
import { LiveClient } from "edgewise-live";
import * as apollo from "edgewise-live/apollo";
import * as relay from "edgewise-live/relay";
import { createElement } from "react";
import { renderToString } from "react-dom/server";
import reactRelay from "react-relay";
import relayRuntime from "relay-runtime";

const live = new LiveClient({ url: "/query" });
const client = new ApolloClient({ link: ApolloLink.empty(), cache: new InMemoryCache() });
const environment = new relayRuntime.Environment({ network: relayRuntime.Network.create(() => ({})) });

/** @param {() => import("edgewise-live").LiveStatus} useStatus */
function render(useStatus) {
  const list = createElement(
    apollo.LiveProvider,
    { client: live },
    createElement(() => `${useStatus().isConnected}`),
  );
  const inRelay = createElement(reactRelay.RelayEnvironmentProvider, { environment }, list);
  try {
    console.log(renderToString(createElement(ApolloProvider, { client }, inRelay)));
  } catch (error) {
    console.log(error.message);
  }
}

const bare = gql`{ books { changeToken edges { node { id } } } }`;
render(() => apollo.useLive(bare));
client.writeQuery({ query: bare, data: { books: { __typename: "BookConnection", changeToken: "t", edges: [] } } });
render(() => apollo.useLive(bare));
render(() => apollo.useLive(gql`query Titles { books { nodes { title } } }`));
render(() => relay.useLive({ kind: "Fragment", name: "Title_book", selections: [] }, null, null));
