import type { ReactNode } from "react";
import { Boundary } from "./Boundary.tsx";
import { link, route } from "./route.ts";

type Channel = { id: string; name: string; team: { name: string } };

type Props = {
  client: string;
  channels: readonly Channel[];
  renderChannel: (id: string) => ReactNode;
};

export function Layout({ client, channels, renderChannel }: Props) {
  const teams = [...new Set(channels.map(({ team }) => team.name))].sort();
  const current = route.channel ?? channels.find(({ team }) => team.name === teams[0])?.id;
  return (
    <div className="layout">
      <nav aria-label="Channels">
        <h1>
          Edgewise <span>with {client}</span>
        </h1>
        {teams.map((team) => (
          <section key={team}>
            <h2>{team}</h2>
            {channels
              .filter((channel) => channel.team.name === team)
              .map(({ id, name }) => (
                <a key={id} href={link({ channel: id })} aria-current={id === current ? "page" : undefined}>
                  # {name}
                </a>
              ))}
          </section>
        ))}
      </nav>
      <main>
        <Boundary>{current ? renderChannel(current) : <p className="note">There are no channels.</p>}</Boundary>
      </main>
    </div>
  );
}
