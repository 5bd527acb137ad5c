import { ApolloClient, gql, HttpLink, InMemoryCache, type TypedDocumentNode } from "@apollo/client";
import { ApolloProvider, useQuery, useSuspenseQuery } from "@apollo/client/react";
import { relayStylePagination } from "@apollo/client/utilities";
import { type LiveClient, LiveProvider, useLive } from "edgewise-live/apollo";
import { type ComponentProps, useState } from "react";
import { post } from "./session";
import { Books, Count, Racks } from "./views";

const client = new ApolloClient({
  link: new HttpLink({ uri: "/query", fetch: post }),
  cache: new InMemoryCache({
    typePolicies: {
      Query: { fields: { books: relayStylePagination(["orderBy", "where"]) } },
      Rack: { fields: { books: relayStylePagination() } },
    },
  }),
});

type Edge = { node: { title: string; writer: { name: string } } };
type Page = { totalCount: number; edges: Edge[]; pageInfo: { hasNextPage: boolean; endCursor: string } };

const EDGE = gql`
  fragment Listed on BookEdge { cursor node { id title writer { id name } } }
`;

// A subscription has an argument called from as well.
const BOOKS: TypedDocumentNode<{ all: Page }, { from: string; after?: string }> = gql`
  query Books($from: String, $after: String) {
    all: books(first: 3, after: $after, orderBy: [{ field: TITLE }], where: { title: { contains: $from } }) {
      changeToken
      totalCount
      edges { ...Listed }
      pageInfo { hasNextPage endCursor }
    }
  }
  ${EDGE}
`;

const RACKS: TypedDocumentNode<
  { racks: { nodes: ComponentProps<typeof Racks>["racks"] } },
  Record<string, never>
> = gql`
  query Racks {
    racks {
      nodes {
        id
        name
        books(last: 10) { changeToken edges { cursor note node { id title } } pageInfo { hasPreviousPage startCursor } }
      }
    }
  }
`;

const ADD: TypedDocumentNode<{ createBook: { edge: { node: object } } }> = gql`
  mutation Add($title: String!) {
    createBook(input: { title: $title, writerId: 1 }) { edge(orderBy: [{ field: TITLE }]) { ...Listed } }
  }
  ${EDGE}
`;

function add(title: string) {
  const writer = { __typename: "Writer", id: "nobody", name: "nobody yet" };
  const edge = { __typename: "BookEdge", cursor: "", node: { __typename: "Book", id: "unsaved", title, writer } };
  return client.mutate({
    mutation: ADD,
    variables: { title },
    optimisticResponse: { createBook: { edge } },
    update(cache, { data }) {
      const added = data?.createBook.edge;
      cache.modify({
        fields: {
          books: (held, { toReference }) => ({
            ...held,
            edges: [...held.edges, { ...added, node: toReference({ ...added?.node }) }],
          }),
        },
      });
    },
  });
}

export function ApolloLibrary({ live }: { live: LiveClient }) {
  return (
    <ApolloProvider client={client}>
      <LiveProvider client={live}>
        <AllBooks />
        <Heading />
        <AllRacks />
      </LiveProvider>
    </ApolloProvider>
  );
}

function AllBooks() {
  const [from, setSearch] = useState("");
  const result = useQuery(BOOKS, { variables: { from } });
  const status = useLive(BOOKS, result);
  const page = result.data?.all;
  const more = () => result.fetchMore({ variables: { after: page?.pageInfo.endCursor } });
  return (
    <Books
      books={page?.edges.map(({ node }) => node) ?? []}
      status={status}
      onSearch={setSearch}
      onMore={page?.pageInfo.hasNextPage ? more : undefined}
      onAdd={add}
    />
  );
}

function Heading() {
  const options = { variables: { from: "" } };
  const { data } = useSuspenseQuery(BOOKS, options);
  useLive(BOOKS, options);
  return <Count count={data.all.totalCount} />;
}

function AllRacks() {
  const { data } = useSuspenseQuery(RACKS);
  useLive(RACKS);
  return <Racks racks={data.racks.nodes} />;
}
