import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";

export type Link = { url: string; cut: () => void; mend: () => void; stop: () => void };

/** A network between a client and a server on this machine, which can be cut. */
export async function startLink(target: string): Promise<Link> {
  const open = new Set<Socket>();
  let isCut = false;
  const server = createServer((near) => {
    if (isCut) return near.destroy();
    const far = connect(Number(new URL(target).port), "127.0.0.1");
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      open.add(from.on("error", () => {}).on("close", () => open.delete(from) && to.end()));
      from.pipe(to);
    }
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const cut = () => {
    isCut = true;
    for (const socket of open) socket.resetAndDestroy();
  };
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    cut,
    mend: () => (isCut = false),
    stop() {
      cut();
      server.close();
    },
  };
}
