// Keeps a simulator registered with a service, whichever starts first or restarts.

import { createSocket } from "node:dgram";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";

const LOOK_MS = 5000;
const LEAVE_MS = 3000;

export const urlOf = (host, port) => `http://${host.includes(":") ? `[${host}]` : host}:${port}`;

/** Where the service can reach a server. 0.0.0.0 becomes our address on the route to it. */
async function ownUrl({ address, port }, serviceUrl) {
  if (!["0.0.0.0", "::"].includes(address)) return urlOf(address, port);
  const probe = createSocket(address === "::" ? "udp6" : "udp4");
  try {
    // This picks a route, and sends nothing.
    const service = new URL(serviceUrl);
    probe.connect(Number(service.port) || 80, service.hostname.replace(/^\[|\]$/g, ""));
    await once(probe, "connect");
    return urlOf(probe.address().address, port);
  } finally {
    probe.close();
  }
}

/** Starts at once. Returns the function that stops it and deregisters. */
export function stayRegistered(service, bound, advertise, fields) {
  const stop = new AbortController();
  let id;
  const keeping = (async () => {
    let pause, complaint;
    while (!stop.signal.aborted) {
      try {
        if (!id || !(await service.simulators()).some((known) => known.id === id)) {
          const url = advertise ?? (await ownUrl(bound, service.url));
          ({ id } = await service.register(url, fields));
        }
        [pause, complaint] = [LOOK_MS, undefined];
      } catch ({ message }) {
        if (message !== complaint) console.error(`Registration will be tried again: ${message}`);
        [pause, complaint] = [complaint ? Math.min(2 * pause, LOOK_MS / 2) : 100, message];
      }
      await sleep(pause, undefined, { signal: stop.signal }).catch(() => {});
    }
    if (id) await service.removeSimulator(id).catch(() => {});
  })();
  return async () => {
    stop.abort();
    await Promise.race([keeping, sleep(LEAVE_MS, undefined, { ref: false })]);
  };
}
