import { Suspense, useDeferredValue, useState } from "react";
import { graphql, useLazyLoadQuery } from "react-relay";
import type { AppQuery, TrackOrder } from "./__generated__/AppQuery.graphql.ts";
import { Tracks } from "./Tracks.tsx";

const orders: Record<string, TrackOrder[]> = {
  Name: [{ field: "NAME" }],
  Composer: [{ field: "COMPOSER", nulls: "LAST" }],
  Album: [{ field: "ALBUM_TITLE" }],
  "Dearest, then shortest": [{ field: "UNIT_PRICE", direction: "DESC" }, { field: "MILLISECONDS" }],
};

export function App() {
  const [order, setOrder] = useState("Name");
  const [artist, setArtist] = useState("");
  return (
    <main>
      <h1>Tracks</h1>
      <label>
        Order{" "}
        <select value={order} onChange={(event) => setOrder(event.target.value)}>
          {Object.keys(orders).map((name) => (
            <option key={name}>{name}</option>
          ))}
        </select>
      </label>
      <label>
        Artist <input type="search" value={artist} onChange={(event) => setArtist(event.target.value)} />
      </label>
      <Suspense fallback={<p>Loading…</p>}>
        <Results order={useDeferredValue(order)} artist={useDeferredValue(artist)} />
      </Suspense>
    </main>
  );
}

function Results({ order, artist }: { order: string; artist: string }) {
  const query = useLazyLoadQuery<AppQuery>(
    graphql`
      query AppQuery($orderBy: [TrackOrder!], $where: TrackWhere) {
        ...Tracks_query
      }
    `,
    { orderBy: orders[order], where: artist ? { albumWhere: { artistWhere: { name: { contains: artist } } } } : null },
  );
  return <Tracks query={query} />;
}
