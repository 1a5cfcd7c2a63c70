// Calls to the public API. The token travels only in a header, and lasts as long as the tab.
// Paths are relative, so the dashboard also works behind a proxy's prefix.

import { redraw } from "./dom.js";
import * as exact from "./exact.js";
import { remembered } from "./storage.js";

const READ_MILLISECONDS = 60_000;

export const token = remembered("sessionStorage", "simselect.token");
export const session = { needsToken: false, mayWrite: false, role: null, name: null };

/** Whether the token may steer this job, or remove this simulator. */
export const mayChange = ({ owner }) => session.role === "admin" || (Boolean(owner) && owner === session.name);

/** A problem document; or status 0, when no answer came. */
export class Problem extends Error {
  constructor(status, detail, errors = []) {
    super(detail);
    Object.assign(this, { status, errors });
  }
}

async function call(path, { query = {}, headers = {}, ...options }, read) {
  const search = new URLSearchParams();
  for (const [name, values] of Object.entries(query)) {
    for (const value of [values].flat()) if (value) search.append(name, value);
  }
  const sent = token.get();
  if (sent) headers.Authorization = `Bearer ${sent}`;
  let response;
  try {
    response = await fetch(`v1/${path}?${search}`, { headers, ...options });
    if (response.ok) return await read(response);
  } catch {
    throw new Problem(0, "The service does not answer.");
  }
  if (response.status === 401 && sent === token.get()) {
    session.needsToken = true;
    redraw();
  }
  const problem = await response.json().catch(() => ({}));
  const detail = problem.detail ?? `The service answered with status ${response.status}.`;
  throw new Problem(response.status, detail, problem.errors);
}

/** The browser's cache sends the ETag of a status by itself, and answers a 304 from its copy. */
export function get(path, query) {
  const signal = AbortSignal.timeout(READ_MILLISECONDS);
  return call(path, { query, signal }, (response) => response.json());
}

/** For a job, whose params must go back as they came. */
export async function getExact(path, query) {
  return exact.parse(await call(path, { query }, (response) => response.text()));
}

export function post(path, data, headers = {}) {
  const body = exact.stringify(data ?? {});
  headers = { "Content-Type": "application/json", ...headers };
  return call(path, { method: "POST", body, headers }, (response) => response.json());
}

export function remove(path) {
  return call(path, { method: "DELETE" }, () => null);
}

export async function upload(path, file, query) {
  const options = { method: "POST", body: file, query: { ...query, filename: file.name } };
  return exact.parse(await call(path, options, (response) => response.text()));
}

/** `parts` are pairs of a name and a file. */
export function postFiles(path, parts, query) {
  const body = new FormData();
  for (const [name, file] of parts) body.append(name, file);
  return call(path, { method: "POST", body, query }, (response) => response.json());
}

export function getBlob(path) {
  return call(path, {}, (response) => response.blob());
}

export async function getAll(path) {
  const items = [];
  let cursor = null;
  do {
    const page = await get(path, { cursor, limit: 1000 });
    items.push(...page.items);
    cursor = page.next;
  } while (cursor);
  return items;
}

export function save(filename, ...parts) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob(parts));
  link.download = filename;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
