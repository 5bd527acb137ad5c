import { fetchJSON } from "edgewise-example-ui";
import { Environment, type FetchFunction, Network } from "relay-runtime";

/** Relay for the user whom a token names. `onRefused` is told why, if the token is bad or has expired. */
export function createEnvironment(token: string, onRefused: (reason: string) => void): Environment {
  const fetchGraphQL: FetchFunction = async (request, variables) => {
    const response = await fetchJSON("/query", {
      method: "POST",
      headers: { "Content-Type": "application/json", Authorization: `Bearer ${token}` },
      body: JSON.stringify({ query: request.text, variables }),
    });
    const body = await response.json();
    const [error] = body.errors ?? [];
    if (error?.extensions?.code === "UNAUTHENTICATED") onRefused(error.message);
    if (error) throw new Error(error.message);
    return body;
  };
  return new Environment({ network: Network.create(fetchGraphQL) });
}
