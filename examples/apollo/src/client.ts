import { ApolloClient, HttpLink, InMemoryCache } from "@apollo/client";
import { relayStylePagination } from "@apollo/client/utilities";

export const client = new ApolloClient({
  link: new HttpLink({ uri: "/query", fetch: fetchGraphQL }),
  cache: new InMemoryCache({
    typePolicies: {
      // Another order or filter is another list. The other arguments only pick a page of it.
      Channel: { fields: { messages: relayStylePagination(["orderBy", "where"]) } },
    },
  }),
});

async function fetchGraphQL(...args: Parameters<typeof fetch>): Promise<Response> {
  const response = await fetch(...args);
  if (!response.headers.get("Content-Type")?.includes("json")) {
    throw new Error("The API does not answer. Start it with `go run .` in the repository's root.");
  }
  return response;
}
