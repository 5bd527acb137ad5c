import { ApolloClient, ApolloLink, HttpLink, InMemoryCache } from "@apollo/client";
import { relayStylePagination } from "@apollo/client/utilities";
import { print } from "graphql";
import { createClient } from "graphql-sse";
import { Observable } from "rxjs";

// Its own retries would repeat the first token, where the app has a later one.
const events = createClient({ url: "/query", retryAttempts: 0 });

const eventsLink = new ApolloLink(
  ({ query, variables }) =>
    new Observable((observer) =>
      events.subscribe(
        { query: print(query), variables },
        {
          next: (result) => observer.next(result as ApolloLink.Result),
          error: (error) => observer.error(error),
          complete: () => observer.complete(),
        },
      ),
    ),
);

export const client = new ApolloClient({
  link: ApolloLink.split(
    ({ operationType }) => operationType === "subscription",
    eventsLink,
    new HttpLink({ uri: "/query", fetch: fetchGraphQL }),
  ),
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
