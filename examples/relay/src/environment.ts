import { fetchJSON } from "edgewise-example-ui";
import { Environment, type FetchFunction, Network } from "relay-runtime";

const fetchGraphQL: FetchFunction = async (request, variables) => {
  const response = await fetchJSON("/query", {
    method: "POST",
    headers: { "Content-Type": "application/json", Accept: "application/graphql-response+json" },
    body: JSON.stringify({ query: request.text, variables }),
  });
  const body = await response.json();
  // This app has no use for half an answer, so any error fails the whole request.
  if (body.errors?.length) throw new Error(body.errors[0].message);
  return body;
};

// Ids are unique across types, so Relay's default store needs no settings.
export const environment = new Environment({ network: Network.create(fetchGraphQL) });
