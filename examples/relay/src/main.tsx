import "edgewise-example-ui/style.css";
import { Boundary } from "edgewise-example-ui";
import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { RelayEnvironmentProvider } from "react-relay";
import { App } from "./App.tsx";
import { environment } from "./environment.ts";

createRoot(document.getElementById("root") as HTMLElement).render(
  <StrictMode>
    <RelayEnvironmentProvider environment={environment}>
      <Boundary>
        <App />
      </Boundary>
    </RelayEnvironmentProvider>
  </StrictMode>,
);
