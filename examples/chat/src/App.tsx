import { Avatar, Boundary, LiveBadge } from "edgewise-example-ui";
import { useLive } from "edgewise-live/relay";
import { useEffect, useState } from "react";
import { graphql, useLazyLoadQuery } from "react-relay";
import type { AppQuery } from "./__generated__/AppQuery.graphql.ts";
import { Channel } from "./Channel.tsx";
import { NewChannel } from "./NewChannel.tsx";

// Nothing here says whose channels to list. The rules do.
const query = graphql`
  query AppQuery {
    viewer { id name email }
    channels(first: 100) @connection(key: "App_channels") {
      __id
      changeToken
      edges {
        node { id name isPublic }
      }
    }
    ...NewChannel_query
  }
`;

export function App({ onSignOut }: { onSignOut: (reason: string) => void }) {
  const [chosen, setChosen] = useState<string>();
  const data = useLazyLoadQuery<AppQuery>(query, {});
  const live = useLive(query, {}, data);

  // An app with an issuer gives LiveClient a function that renews the token, and does not come here.
  useEffect(() => {
    if (live.error?.code === "UNAUTHENTICATED") onSignOut(live.error.message);
  }, [live.error, onSignOut]);

  const { viewer } = data;
  const signOut = (
    <button type="button" onClick={() => onSignOut("")}>
      Sign out
    </button>
  );
  if (!viewer) return <p className="note">The token's sub is no user of this chat. {signOut}</p>;

  const channels = data.channels.edges.map(({ node }) => node);
  const current = chosen === "new" ? undefined : (channels.find(({ id }) => id === chosen) ?? channels[0]);
  return (
    <div className="layout">
      <nav>
        <h1>
          Edgewise <span>chat</span>
        </h1>
        <section aria-label="Channels">
          {channels.map(({ id, name, isPublic }) => (
            <button key={id} type="button" aria-current={id === current?.id} onClick={() => setChosen(id)}>
              # {name} {!isPublic && <small>private</small>}
            </button>
          ))}
        </section>
        <button type="button" aria-current={!current} onClick={() => setChosen("new")}>
          + New channel
        </button>
        <footer>
          <Avatar name={viewer.name ?? ""} />
          <p>
            <b>{viewer.name}</b> <small>{viewer.email}</small>
          </p>
          {signOut}
        </footer>
      </nav>
      <main>
        <Boundary key={current?.id}>
          {current ? (
            <Channel id={current.id} badge={<LiveBadge {...live} />} />
          ) : (
            <NewChannel query={data} viewer={viewer.id} connection={data.channels.__id} onCreated={setChosen} />
          )}
        </Boundary>
      </main>
    </div>
  );
}
