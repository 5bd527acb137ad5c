import "edgewise-example-ui/style.css";
import { ApolloProvider } from "@apollo/client/react";
import { Boundary } from "edgewise-example-ui";
import { LiveClient, LiveProvider } from "edgewise-live/apollo";
import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { App } from "./App.tsx";
import { client } from "./client.ts";

const live = new LiveClient({ url: "/query" });

createRoot(document.getElementById("root") as HTMLElement).render(
  <StrictMode>
    <ApolloProvider client={client}>
      <LiveProvider client={live}>
        <Boundary>
          <App />
        </Boundary>
      </LiveProvider>
    </ApolloProvider>
  </StrictMode>,
);
