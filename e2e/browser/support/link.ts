import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";

export type Link = {
  url: string;
  cut: () => void;
  hang: () => void;
  sockets: () => number;
  mend: (target?: string) => void;
  stop: () => void;
};

/** A network between a client and a server on this machine, which can be cut, and mended to another server. */
export async function startLink(target: string): Promise<Link> {
  const open = new Set<Socket>();
  const upgraded = new Set<Socket>();
  let isCut = false;
  let farEnd = target;
  const server = createServer((near) => {
    if (isCut) return near.destroy();
    const far = connect(Number(new URL(farEnd).port), "127.0.0.1");
    far.once("data", (head) => head.includes("HTTP/1.1 101") && upgraded.add(far));
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      // A socket that nobody reads would never see its own end.
      open.add(from.on("error", () => {}).on("close", () => open.delete(from) && to.end().resume()));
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
    /** How many WebSockets are open. */
    sockets: () => [...upgraded].filter((socket) => open.has(socket)).length,
    /** What is open stays open, and carries nothing more. */
    hang() {
      isCut = true;
      for (const socket of open) socket.unpipe();
    },
    mend(to = farEnd) {
      farEnd = to;
      isCut = false;
    },
    stop() {
      cut();
      server.close();
    },
  };
}
