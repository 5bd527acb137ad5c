import { type LiveClient, LiveProvider, useLive } from "edgewise-live/relay";
import { startTransition } from "react";
import {
  graphql,
  RelayEnvironmentProvider,
  useFragment,
  useLazyLoadQuery,
  useMutation,
  usePaginationFragment,
} from "react-relay";
import { Environment, Network } from "relay-runtime";
import type { RelayLibrary_books$key } from "./__generated__/RelayLibrary_books.graphql";
import type { RelayLibrary_racks$key } from "./__generated__/RelayLibrary_racks.graphql";
import type { RelayLibraryQuery } from "./__generated__/RelayLibraryQuery.graphql";
import { send } from "./session";
import { Books, Count, Racks } from "./views";

const environment = new Environment({ network: Network.create(({ text }, variables) => send(text, variables)) });

const query = graphql`
  query RelayLibraryQuery { ...RelayLibrary_books ...RelayLibrary_racks }
`;

const books = graphql`
  fragment RelayLibrary_books on Query
  @refetchable(queryName: "RelayLibraryPageQuery")
  @argumentDefinitions(first: { type: "Int", defaultValue: 3 }, after: { type: "String" }, search: { type: "String", defaultValue: "" }) {
    all: books(first: $first, after: $after, orderBy: [{ field: TITLE }], where: { title: { contains: $search } })
      @connection(key: "RelayLibrary_all") {
      __id
      changeToken
      totalCount
      edges { node { title writer { name } } }
    }
  }
`;

const racks = graphql`
  fragment RelayLibrary_racks on Query {
    racks {
      nodes {
        name
        books(first: 10) @connection(key: "RelayLibrary_books") {
          __id
          changeToken
          edges { note node { title } }
        }
      }
    }
  }
`;

const subscription = graphql`
  subscription RelayLibrarySubscription($id: ID!, $since: String!, $from: String, $through: String) {
    rackBooksChanges(id: $id, since: $since, from: $from, through: $through) {
      token
      replaces
      removedIds
      upserts { previousCursor edge { cursor note node { __typename title } } }
    }
  }
`;

const mutation = graphql`
  mutation RelayLibraryMutation($title: String!, $connections: [ID!]!) {
    createBook(input: { title: $title, writerId: 1 }) {
      edge(orderBy: [{ field: TITLE }]) @appendEdge(connections: $connections) { cursor node { id title writer { id name } } }
    }
  }
`;

export function RelayLibrary({ live }: { live: LiveClient }) {
  return (
    <RelayEnvironmentProvider environment={environment}>
      <LiveProvider client={live}>
        <Page />
      </LiveProvider>
    </RelayEnvironmentProvider>
  );
}

function Page() {
  const root = useLazyLoadQuery<RelayLibraryQuery>(query, {});
  return (
    <>
      <AllBooks root={root} />
      <Heading root={root} />
      <AllRacks root={root} />
    </>
  );
}

function AllBooks({ root }: { root: RelayLibrary_books$key }) {
  const { data, hasNext, loadNext, refetch } = usePaginationFragment(books, root);
  const status = useLive(books, root, data);
  const [commit] = useMutation(mutation);
  const add = (title: string) => {
    const node = { id: "unsaved", title, writer: { id: "nobody", name: "nobody yet" } };
    const optimisticResponse = { createBook: { edge: { cursor: "", node } } };
    commit({ variables: { title, connections: [data.all.__id] }, optimisticResponse });
  };
  return (
    <Books
      books={data.all.edges.map(({ node }) => node)}
      status={status}
      onSearch={(search) => startTransition(() => void refetch({ search }))}
      onMore={hasNext ? () => loadNext(3) : undefined}
      onAdd={add}
    />
  );
}

function Heading({ root }: { root: RelayLibrary_books$key }) {
  const data = useFragment(books, root);
  useLive(books, root, data);
  return <Count count={data.all.totalCount} />;
}

function AllRacks({ root }: { root: RelayLibrary_racks$key }) {
  const data = useFragment(racks, root);
  useLive(racks, root, data, { subscription });
  return <Racks racks={data.racks.nodes} />;
}
