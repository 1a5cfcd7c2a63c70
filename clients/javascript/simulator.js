// Serves a model over the simulator protocol, in this process.

import { once } from "node:events";
import { createServer } from "node:http";
import { bearerMatches, browserRefusal, checkToken, isLoopback } from "./access.js";
import { Client } from "./client.js";
import { Model } from "./model.js";
import { stayRegistered, urlOf } from "./registration.js";
import { versionOf } from "./version.js";

const MAX_BODY_BYTES = 32 * 2 ** 20;
const MAX_BATCH = 50_000;
const MOST_OBSERVATIONS = 1_000_000;
const QUEUE_MS = 2000;
const LONGEST_QUEUE = 32;
const SIGNALS = ["SIGINT", "SIGTERM"];
const EXTRA_HEADERS = {
  401: { "www-authenticate": "Bearer" },
  413: { connection: "close" },
  429: { "retry-after": "1" },
};

class Refusal extends Error {
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }
}

/**
 * Serve `model(params, seed)`, which returns or resolves to its outputs by name. A generator
 * function is a steady-state run. Resolves to `{url, close}` once it listens.
 */
export async function serve(model, options = {}) {
  const { host = "127.0.0.1", port = 9000, slots = 1, outputs, register, advertise } = options;
  const { token = process.env.SIMSELECT_SIMULATOR_TOKEN, timeoutSeconds } = options;
  checkToken(token);
  if (!token && !isLoopback(host)) {
    throw new Error(`Other machines can reach ${host}: set SIMSELECT_SIMULATOR_TOKEN or \`token\`.`);
  }
  const adapter = new Model(model, options);
  const info = {
    protocol: 1,
    name: options.name ?? model.name,
    version: String(options.version ?? versionOf(model, options)),
    outputs,
    slots,
    max_batch: MAX_BATCH,
    steady_state: adapter.steadyState,
  };
  if (!info.name) throw new TypeError("The model has no name of its own: give `name`.");
  if (!(Number.isInteger(slots) && slots > 0)) throw new TypeError("`slots` must be 1 or more.");
  const service = register && new Client(register);
  const allowedHost = isLoopback(host) ? advertise && new URL(advertise).hostname : "*";
  const takeSlot = slotKeeper(slots);

  async function answer(request, signal) {
    const refusal = browserRefusal(request.headers, allowedHost);
    if (refusal) throw new Refusal(403, refusal);
    if (token && !bearerMatches(request.headers.authorization, token)) {
      throw new Refusal(401, "This simulator needs its token, as `Authorization: Bearer`.");
    }
    const route = `${request.method} ${request.url.split("?")[0]}`;
    if (route === "GET /info") return info;
    if (route !== "POST /simulate") {
      throw new Refusal(404, "The routes are GET /info and POST /simulate.");
    }
    const tasks = tasksOf(await readJson(request), info);
    const release = await takeSlot();
    try {
      const [results, started] = [[], performance.now()];
      for (const task of tasks) results.push(await adapter.run(task, signal));
      return { results, seconds: (performance.now() - started) / 1000 };
    } finally {
      release();
    }
  }

  const server = createServer({ keepAliveTimeout: 300_000 }, async (request, response) => {
    const hangUp = new AbortController();
    response.on("close", () => hangUp.abort());
    const [status, body] = await answer(request, hangUp.signal).then(
      (document) => [200, document],
      (error) => [error instanceof Refusal ? error.status : 500, { detail: error.message }],
    );
    response.writeHead(status, { "content-type": "application/json", ...EXTRA_HEADERS[status] });
    response.end(JSON.stringify(body));
  });
  await once(server.listen(port, host), "listening");
  const bound = server.address();
  const fields = { token, timeout_seconds: timeoutSeconds };
  const leave = service && stayRegistered(service, bound, advertise, fields);

  async function close() {
    for (const signal of SIGNALS) process.off(signal, exit);
    if (leave) await leave();
    const closed = new Promise((resolve) => server.close(resolve));
    server.closeAllConnections(); // the service tries what was under way again, with the same seeds
    await closed;
  }
  const exit = () => close().then(() => process.exit(0));
  for (const signal of SIGNALS) process.on(signal, exit);
  const url = urlOf(bound.address, bound.port);
  console.log(`Serving ${info.name} at ${url}`);
  return { url, close };
}

/** Requests beyond the slots queue briefly, and then get 429. */
function slotKeeper(slots) {
  const queue = [];
  let free = slots;
  const release = () => (queue.length ? queue.shift()() : free++);
  return () =>
    new Promise((resolve, reject) => {
      if (free > 0) {
        free--;
        return resolve(release);
      }
      const refuse = () => reject(new Refusal(429, `All ${slots} slots are busy.`));
      if (queue.length >= LONGEST_QUEUE) return refuse();
      const turn = () => {
        clearTimeout(timer);
        resolve(release);
      };
      const timer = setTimeout(() => {
        queue.splice(queue.indexOf(turn), 1);
        refuse();
      }, QUEUE_MS);
      queue.push(turn);
    });
}

async function readJson(request) {
  const tooLarge = () => new Refusal(413, `The body is larger than ${MAX_BODY_BYTES} bytes.`);
  if (request.headers["content-length"] > MAX_BODY_BYTES) throw tooLarge();
  const chunks = [];
  let size = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    if ((size += chunk.length) > MAX_BODY_BYTES) throw tooLarge();
    chunks.push(chunk);
  }
  try {
    return JSON.parse(Buffer.concat(chunks));
  } catch {
    throw new Refusal(422, "The body is not JSON.");
  }
}

function tasksOf(body, info) {
  if (!Array.isArray(body?.tasks)) throw new Refusal(422, "The body needs a list of `tasks`.");
  if (body.simulator !== info.name || body.version !== info.version) {
    throw new Refusal(409, `This is version ${info.version} of the simulator ${info.name}.`);
  }
  const from = (least) => (value) => Number.isSafeInteger(value) && value >= least;
  const fits = info.steady_state
    ? (task) => !task.seeds && from(1)(task.seed) && from(0)(task.start) && from(1)(task.count)
    : (task) => Array.isArray(task.seeds) && task.seeds.every(from(1));
  if (!body.tasks.every((task) => task?.params instanceof Object && fits(task))) {
    const fields = info.steady_state ? "`seed`, `start` and `count` (steady state)" : "`seeds`";
    throw new Refusal(422, `Each task of this simulator needs \`params\` and ${fields}.`);
  }
  const total = body.tasks.reduce((sum, task) => sum + (task.seeds?.length ?? task.count), 0);
  if (total > MOST_OBSERVATIONS) {
    throw new Refusal(413, `Ask for at most ${MOST_OBSERVATIONS} replications at once.`);
  }
  return body.tasks;
}
