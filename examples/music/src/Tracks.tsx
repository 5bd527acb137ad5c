import { memo, useState } from "react";
import { graphql, useFragment, usePaginationFragment } from "react-relay";
import type { Tracks_query$key } from "./__generated__/Tracks_query.graphql.ts";
import type { Tracks_track$key } from "./__generated__/Tracks_track.graphql.ts";

export function Tracks({ query }: { query: Tracks_query$key }) {
  const [failure, setFailure] = useState<Error | null>(null);
  const { data, loadNext, hasNext, isLoadingNext } = usePaginationFragment(
    graphql`
      fragment Tracks_query on Query
      @refetchable(queryName: "TracksPageQuery")
      @argumentDefinitions(first: { type: "Int", defaultValue: 50 }, after: { type: "String" }) {
        tracks(first: $first, after: $after, orderBy: $orderBy, where: $where) @connection(key: "Tracks_tracks") {
          totalCount
          edges {
            node {
              id
              ...Tracks_track
            }
          }
        }
      }
    `,
    query,
  );
  const { edges, totalCount } = data.tracks;
  return (
    <>
      <table>
        <thead>
          <tr>
            {["No.", "Name", "Album", "Artist", "Composer", "Price"].map((heading) => (
              <th key={heading}>{heading}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {edges.map(({ node }) => (
            <Row key={node.id} track={node} />
          ))}
        </tbody>
      </table>
      <p role="status">
        {edges.length} of {totalCount}
      </p>
      {failure && <p role="alert">{failure.message}</p>}
      {hasNext && (
        <button type="button" disabled={isLoadingNext} onClick={() => loadNext(500, { onComplete: setFailure })}>
          More
        </button>
      )}
    </>
  );
}

const Row = memo(function Row(props: { track: Tracks_track$key }) {
  const track = useFragment(
    graphql`
      fragment Tracks_track on Track {
        trackId
        name
        composer
        unitPrice
        album {
          title
          artist {
            name
          }
        }
      }
    `,
    props.track,
  );
  return (
    <tr>
      <td>{track.trackId}</td>
      <td>{track.name}</td>
      <td>{track.album?.title}</td>
      <td>{track.album?.artist?.name}</td>
      <td>{track.composer}</td>
      <td>{track.unitPrice}</td>
    </tr>
  );
});
