import "edgewise-example-ui/style.css";
import { ApolloProvider } from "@apollo/client/react";
import { Boundary } from "edgewise-example-ui";
import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { App } from "./App.tsx";
import { client } from "./client.ts";

createRoot(document.getElementById("root") as HTMLElement).render(
  <StrictMode>
    <ApolloProvider client={client}>
      <Boundary>
        <App />
      </Boundary>
    </ApolloProvider>
  </StrictMode>,
);
