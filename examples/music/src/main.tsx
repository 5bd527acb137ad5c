import "./style.css";
import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { RelayEnvironmentProvider } from "react-relay";
import { Environment, type FetchFunction, Network } from "relay-runtime";
import { App } from "./App.tsx";

const fetchGraphQL: FetchFunction = async (request, variables) => {
  const response = await fetch("/query", {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify({ query: request.text, variables }),
  });
  if (!response.headers.get("Content-Type")?.includes("json")) {
    throw new Error("The API does not answer. Start it with `edgewise open --db chinook.sqlite`.");
  }
  return response.json();
};

const environment = new Environment({ network: Network.create(fetchGraphQL) });
const root = document.getElementById("root") as HTMLElement;

createRoot(root, { onUncaughtError: (error) => root.replaceChildren(String(error)) }).render(
  <StrictMode>
    <RelayEnvironmentProvider environment={environment}>
      <App />
    </RelayEnvironmentProvider>
  </StrictMode>,
);
