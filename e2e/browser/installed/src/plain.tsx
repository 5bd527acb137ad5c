import { followList, type LiveClient } from "edgewise-live";
import type { Root } from "react-dom/client";
import { send } from "./session";
import { Books, Count } from "./views";

type Data = { books: { totalCount: number; edges: { node: { title: string; writer: { name: string } } }[] } };

export async function followBooks(live: LiveClient, root: Root, isPersisted: boolean): Promise<void> {
  const list = await followList<Data>(live, {
    query: `query ($first: Int = 3, $after: String) {
      books(first: $first, after: $after, orderBy: {field: TITLE}) {
        changeToken totalCount
        edges { cursor node { id title writer { name } } }
        pageInfo { hasNextPage endCursor }
      }
    }`,
    subscription: isPersisted ? { documentId: "books" } : undefined,
    request: async (query, variables) => (await send(query, variables)).data,
    onChange: ({ books }, status) =>
      root.render(
        <>
          <Books books={books.edges.map(({ node }) => node)} status={status} onMore={() => list.loadNext(3)} />
          <Count count={books.totalCount} />
        </>,
      ),
  });
}
