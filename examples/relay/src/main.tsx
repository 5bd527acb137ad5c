import "edgewise-example-ui/style.css";
import { Boundary } from "edgewise-example-ui";
import { LiveClient, LiveProvider } from "edgewise-live/relay";
import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { RelayEnvironmentProvider } from "react-relay";
import { App } from "./App.tsx";
import { environment } from "./environment.ts";

const live = new LiveClient({ url: "/query" });

createRoot(document.getElementById("root") as HTMLElement).render(
  <StrictMode>
    <RelayEnvironmentProvider environment={environment}>
      <LiveProvider client={live}>
        <Boundary>
          <App />
        </Boundary>
      </LiveProvider>
    </RelayEnvironmentProvider>
  </StrictMode>,
);
