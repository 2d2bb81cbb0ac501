import { once } from "node:events";
import { connect, createServer } from "node:net";
import { atEnd } from "../support/processes.js";

/** A proxy on loopback in front of a Redis, with the faults of a network. `serve` may add TLS. */
export async function startProxy(port, serve = createServer) {
  const links = new Set();
  const proxy = {
    /** Where new connections go. Those that are open stay where they are. */
    target: port,
    /** Whether new connections are silent from the start. */
    isBlocked: false,
    /** Open connections stay open, and carry nothing from now on. `which` is given what the client has sent. */
    silence(which = () => true) {
      for (const link of links) link.isSilent ||= which(link.sent);
    },
  };
  const server = serve((client) => {
    const redis = connect(proxy.target, "127.0.0.1");
    const link = { client, sent: "", isSilent: proxy.isBlocked };
    links.add(link);
    client.on("data", (bytes) => {
      link.sent = (link.sent + bytes).slice(-4096);
    });
    for (const [from, to] of [
      [client, redis],
      [redis, client],
    ]) {
      from.setNoDelay().on("data", (bytes) => link.isSilent || to.write(bytes));
      from.on("error", () => {}).on("close", () => (link.isSilent && to === client) || to.destroy());
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  atEnd(() => {
    server.close();
    for (const { client } of links) client.destroy();
  });
  return Object.assign(proxy, {
    url: `redis://:open-sesame@127.0.0.1:${server.address().port}`,
    port: server.address().port,
  });
}
