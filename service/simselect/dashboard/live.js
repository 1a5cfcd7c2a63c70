// Keeping a page's data fresh. One request of a kind is under way at a time, a slow service is
// asked less often, a hidden tab asks nothing, and a fault leaves the last good data on show.

import { session } from "./api.js";
import { redraw } from "./dom.js";

/** The latest answer of `load`. An answer that a later request has overtaken is dropped. */
export function source(load) {
  let latest = 0;
  const held = {
    data: null,
    error: null,
    async refresh() {
      const turn = ++latest;
      try {
        const data = await load();
        if (turn === latest) Object.assign(held, { data, error: null });
      } catch (error) {
        if (turn === latest) held.error = error;
      }
      redraw();
    },
  };
  return held;
}

/** Runs `step` until `signal` aborts. A step may return the milliseconds to rest after it. */
export async function poll(signal, step) {
  let isFirst = true;
  while (!signal.aborted) {
    let rest = 250;
    if (isFirst || !(document.hidden || session.needsToken)) {
      const started = performance.now();
      const wanted = (await step()) ?? 1500;
      rest = Math.max(wanted, Math.min(2 * (performance.now() - started), 10_000));
    }
    isFirst = false;
    await new Promise((resolve) => setTimeout(resolve, rest));
  }
}

export function debounced(action, milliseconds) {
  let timer;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(action, milliseconds);
  };
}
