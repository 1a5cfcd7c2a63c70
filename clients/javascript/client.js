// A client of the service. Documents are plain objects, with the field names of the REST API.
//
// A call that is safe to repeat is tried again after a broken connection or a 502, 503 or 504.
// `wait` and `stream` go further, and sit out a restart of the service.

import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { checkToken } from "./access.js";

const ACTIVE_STATES = ["queued", "running", "waiting"];
const RETRY_PAUSES_MS = [200, 500, 1000];
const OUTAGE_SECONDS = 120;
// The service spares older clients the answers that they cannot read.
const AGENT = "simselect-client/3";

/** The service refused or failed. `problem.errors` names the fields at fault. */
export class ServiceError extends Error {
  name = "ServiceError";

  constructor(status, problem) {
    const fields = (problem.errors ?? []).filter(({ message }) => !problem.detail.includes(message));
    super([problem.detail, ...fields.map(({ field, message }) => `${field}: ${message}`)].join("\n"));
    this.status = status;
    this.problem = problem;
  }
}

/** No answer came: the service is down, or is not at this address. */
export class ServiceUnreachable extends Error {
  name = "ServiceUnreachable";
}

const mayPass = (error) =>
  error instanceof ServiceUnreachable ||
  (error instanceof ServiceError && [502, 503, 504].includes(error.status));

function segment(id) {
  // fetch resolves dots, even escaped ones, so they would climb the path.
  if (typeof id !== "string" || /^\.{0,2}$/.test(id)) throw new TypeError(`${id} is not an id.`);
  return encodeURIComponent(id);
}

const jobPath = (id, part = "") => `/v1/jobs/${segment(id)}${part}`;

function strictJson(key, value) {
  if (typeof value === "number" && !Number.isFinite(value)) {
    throw new TypeError(`${key} is ${value}, which JSON cannot carry.`);
  }
  return value;
}

export class Client {
  #headers;

  constructor(url = "http://127.0.0.1:8000", { token = process.env.SIMSELECT_TOKEN } = {}) {
    const address = URL.canParse(url) && new URL(url);
    if (!address || !/^https?:$/.test(address.protocol) || address.username || address.password) {
      throw new TypeError("The URL must look like http://127.0.0.1:8000 or https://HOST.");
    }
    checkToken(token);
    this.url = address.origin + address.pathname.replace(/\/+$/, "");
    this.#headers = { "user-agent": AGENT, ...(token && { authorization: `Bearer ${token}` }) };
  }

  /** `fields` may hold `token`, `timeout_seconds`, `protocol` and `umbridge`. */
  async register(url, fields = {}) {
    return this.#call("POST", "/v1/simulators", { body: { url, ...fields } });
  }

  async simulators() {
    return collect(this.#pages("/v1/simulators"));
  }

  async removeSimulator(id) {
    await this.#call("DELETE", `/v1/simulators/${segment(id)}`, { once: true });
  }

  async procedures() {
    return collect(this.#pages("/v1/procedures"));
  }

  /** However often a key is sent, it makes one job. */
  async submit(job, { idempotencyKey = randomUUID(), basedOn } = {}) {
    const headers = { "idempotency-key": idempotencyKey };
    const body = basedOn === undefined ? job : { ...job, based_on: basedOn };
    return this.#call("POST", "/v1/jobs", { body, headers });
  }

  async validate(job) {
    return this.#call("POST", "/v1/jobs/validate", { body: job });
  }

  /** The name and the role of this client's token. */
  async access() {
    return this.#call("GET", "/v1/access");
  }

  async status(id) {
    return this.#call("GET", jobPath(id));
  }

  /** The job as it was submitted, to change and submit again. */
  async job(id) {
    return this.#call("GET", jobPath(id, "/job"));
  }

  async overview(id) {
    return this.#call("GET", jobPath(id, "/overview"));
  }

  /** These three iterate over all pages. `query` is the route's own, such as `{state, owner}`. */
  jobs(query) {
    return this.#pages("/v1/jobs", query);
  }

  systems(id, query) {
    return this.#pages(jobPath(id, "/systems"), query);
  }

  events(id, query) {
    return this.#pages(jobPath(id, "/events"), query);
  }

  /** A comparison's record for each scenario, design and output, over all pages. */
  intervals(id) {
    return this.#pages(jobPath(id, "/intervals"));
  }

  /** The same, as the pieces of a CSV text. `decimal: "comma"` writes 1,5 between semicolons. */
  intervalsCsv(id, { decimal = "point" } = {}) {
    return this.#text("GET", jobPath(id, `/intervals.csv?${new URLSearchParams({ decimal })}`));
  }

  /** Every observation with its seed, as the pieces of a CSV text. */
  observationsCsv(id) {
    return this.#text("GET", jobPath(id, "/observations.csv"));
  }

  async pause(id) {
    return this.#call("POST", jobPath(id, "/pause"), { once: true });
  }

  async resume(id, { budget, acceptVersion } = {}) {
    const body = { budget, accept_version: acceptVersion };
    return this.#call("POST", jobPath(id, "/resume"), { body, once: true });
  }

  async cancel(id) {
    return this.#call("POST", jobPath(id, "/cancel"), { once: true });
  }

  async delete(id) {
    await this.#call("DELETE", jobPath(id), { once: true });
  }

  /** The status, once the job has finished, paused, failed or been cancelled. */
  async wait(id, { onStatus, signal, outageSeconds = OUTAGE_SECONDS } = {}) {
    const began = performance.now();
    let answered = began;
    let latest;
    for (;;) {
      let status;
      try {
        status = await this.#call("GET", jobPath(id), { once: true, signal });
        answered = performance.now();
      } catch (error) {
        if (!mayPass(error) || performance.now() - answered > outageSeconds * 1000) throw error;
      }
      if (status && JSON.stringify(status) !== latest) {
        latest = JSON.stringify(status);
        onStatus?.(status);
        if (!ACTIVE_STATES.includes(status.state)) return status;
      }
      await sleep(Math.min(20 + (performance.now() - began) / 10, 500));
    }
  }

  /** `{event: "decision" | "status", data}`, each decision once, until the job is not active. */
  async *stream(id, { after = 0, signal, outageSeconds = OUTAGE_SECONDS } = {}) {
    let answered = performance.now();
    for (;;) {
      try {
        const headers = after ? { "last-event-id": String(after) } : {};
        let rest = "";
        for await (const text of this.#text("GET", jobPath(id, "/stream"), { headers, signal })) {
          const blocks = (rest + text).split(/\r?\n\r?\n/);
          rest = blocks.pop();
          for (const block of blocks) {
            const event = /^event: ?(decision|status)$/m.exec(block)?.[1];
            if (!event) continue;
            const lines = block.split(/\r?\n/).filter((line) => line.startsWith("data:"));
            const data = JSON.parse(lines.map((line) => line.slice(5)).join("\n"));
            if (event === "decision") after = data.id;
            yield { event, data };
            if (event === "status" && !ACTIVE_STATES.includes(data.state)) return;
          }
          answered = performance.now();
        }
        throw new ServiceUnreachable(`The stream from ${this.url} ended before the job did.`);
      } catch (error) {
        if (!mayPass(error) || performance.now() - answered > outageSeconds * 1000) throw error;
      }
      await sleep(500);
    }
  }

  async *#pages(path, query = {}) {
    const search = new URLSearchParams({ limit: 1000 });
    for (const [name, values] of Object.entries(query)) {
      for (const value of [values ?? []].flat()) search.append(name, value);
    }
    for (;;) {
      const page = await this.#call("GET", `${path}?${search}`);
      yield* page.items;
      if (page.next === null) return;
      search.set("cursor", page.next);
    }
  }

  async #call(method, path, { once = false, ...request } = {}) {
    for (let attempt = 0; ; attempt++) {
      try {
        const text = (await collect(this.#text(method, path, request))).join("");
        return method === "DELETE" ? undefined : JSON.parse(text);
      } catch (error) {
        if (error instanceof SyntaxError) {
          throw new ServiceUnreachable(`What answers at ${this.url} is not a simselect service.`);
        }
        // A service that was never there is a wrong address, and that is said at once.
        const absent = attempt === 0 && ["ECONNREFUSED", "ENOTFOUND"].includes(error.cause?.code);
        if (once || absent || !mayPass(error) || attempt === RETRY_PAUSES_MS.length) throw error;
      }
      await sleep(RETRY_PAUSES_MS[attempt]);
    }
  }

  async *#text(method, path, { body, headers, signal } = {}) {
    const request = new Request(this.url + path, {
      method,
      headers: { ...this.#headers, ...headers, ...(body && { "content-type": "application/json" }) },
      body: body && JSON.stringify(body, strictJson),
      redirect: "manual",
    });
    try {
      const response = await fetch(request, { signal });
      if (!response.ok) throw refusal(response.status, await response.text());
      const decoder = new TextDecoder();
      for await (const chunk of response.body ?? []) yield decoder.decode(chunk, { stream: true });
    } catch (error) {
      if (error instanceof ServiceError || signal?.aborted) throw error;
      const cause = error.cause ?? error;
      const message = `No answer from the service at ${this.url}: ${cause.message || cause.code}`;
      throw new ServiceUnreachable(message, { cause });
    }
  }
}

function refusal(status, text) {
  try {
    const problem = JSON.parse(text);
    if (typeof problem.detail === "string") return new ServiceError(status, problem);
  } catch {
    // A proxy's page, or some other server's.
  }
  const detail = `The server answered ${status}: ${JSON.stringify(text.slice(0, 200))}`;
  return new ServiceError(status, { status, detail, errors: [] });
}

async function collect(items) {
  const all = [];
  for await (const item of items) all.push(item);
  return all;
}
