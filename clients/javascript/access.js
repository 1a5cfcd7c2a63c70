// Who may call a simulator. Any web page can reach loopback, but cannot forge Host or Origin.
// Every other address needs a token.

import { createHash, timingSafeEqual } from "node:crypto";
import { BlockList, isIP } from "node:net";

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet("127.0.0.0", 8);
LOOPBACK.addAddress("::1", "ipv6");

export function isLoopback(host) {
  const bare = host.toLowerCase().replace(/^\[(.*)\]$/, "$1");
  const family = isIP(bare);
  return family ? LOOPBACK.check(bare, `ipv${family}`) : /^localhost\.?$/.test(bare);
}

/** Why a request may come from a foreign web page, or undefined. `*` allows any host. */
export function browserRefusal({ host = "", origin }, allowedHost) {
  const name = /^(\[[0-9a-f:.]+\]|[\w.-]+)(:\d{1,5})?$/i.exec(host)?.[1].toLowerCase();
  if (host && !(name && (isLoopback(name) || ["*", name].includes(allowedHost)))) {
    return "The Host header does not name this server. Use 127.0.0.1.";
  }
  const own = [`http://${host}`, `https://${host}`].map((url) => url.toLowerCase());
  if (origin !== undefined && !(host && own.includes(origin.toLowerCase()))) {
    return "Pages from another Origin may not call this server.";
  }
}

export function bearerMatches(header = "", token) {
  const digest = (text) => createHash("sha256").update(text).digest();
  return timingSafeEqual(digest(/^bearer +(\S+)$/i.exec(header)?.[1] ?? ""), digest(token));
}

/** Refuse what no header can carry, before an error of Node's can show it. */
export function checkToken(token) {
  if (token && !/^[!-~]+$/.test(token)) {
    throw new TypeError("A token is made of visible ASCII characters, with no spaces.");
  }
}
