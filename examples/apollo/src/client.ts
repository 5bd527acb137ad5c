import { ApolloClient, HttpLink, InMemoryCache } from "@apollo/client";
import { relayStylePagination } from "@apollo/client/utilities";
import { fetchJSON } from "edgewise-example-ui";

export const client = new ApolloClient({
  link: new HttpLink({ uri: "/query", fetch: fetchJSON }),
  cache: new InMemoryCache({
    typePolicies: {
      // Another order or filter is another list. The other arguments only pick a page of it.
      Channel: { fields: { messages: relayStylePagination(["orderBy", "where"]) } },
    },
  }),
});
