// The objective against each constraint. Where a job has only one of the two, the other axis is
// the systems' rank. Far-off systems squash the region that matters, so there is a close-up.

import { get } from "../api.js";
import { h } from "../dom.js";
import { printable, whole } from "../format.js";
import { source } from "../live.js";
import { CONTENDING, LOOKS, lookOf, mark } from "../states.js";
import { button, card, empty, loading, segments } from "../widgets.js";
import { plot } from "./plot.js";
import { extent } from "./scale.js";

const SAMPLE = 400;
const ERRORS = 2; // standard errors on each side
const CLOSE_CALLS = 8;
const FIRST_PLOTS = 4;
const VIEWS = { close: "Close calls", all: "All systems" };

export function scatterCharts(id) {
  const systems = source(() => get(`jobs/${id}/systems`, { sample: SAMPLE, limit: SAMPLE, sort: "count", descending: true }));
  const shared = {};
  const plots = [];
  let [chosenView, showsEveryPlot] = ["close", false];

  function choose(view) {
    chosenView = view;
    for (const one of plots) one.zoom = null;
  }

  function view(status, { settings: { objective, constraints }, thresholds }) {
    const title = !objective ? "The constraints" : constraints.length ? "Objective against each constraint" : "The objective";
    const all = systems.data?.items ?? [];
    const sampled = all.filter((system) => Object.values(system.outputs).every(({ mean }) => mean !== null));
    if (!sampled.length) {
      const waiting = empty("No estimates yet", h("p", "They appear once the first stage has ended."));
      return card(title, {}, systems.data ? waiting : loading());
    }
    const isClose = chosenView === "close" ? closeCalls(sampled, status) : () => true;
    const limits = constraints.map((constraint, at) => ({ ...thresholds[at], others: otherLimits(constraint, thresholds[at]) }));
    const shown = limits.length ? limits.slice(0, showsEveryPlot ? undefined : FIRST_PLOTS) : [null];
    const drawn = shown.map((limit, at) => (plots[at] ??= plot(shared)).view(layout(sampled, status, objective, limit, isClose)));
    const hasErrors = sampled.some((system) => Object.values(system.outputs).some((one) => one.standard_error));
    const note = [
      all.length < status.systems && `Thinned to ${whole(all.length)} of ${whole(status.systems)} systems: the leader, the closest calls and an even spread.`,
      hasErrors && `Bars are ± ${ERRORS} standard errors.`,
      "Drag over a region to zoom in.",
    ];
    const toggle = () => (showsEveryPlot = !showsEveryPlot);
    return card(
      title,
      { note: note.filter(Boolean).join(" "), tools: segments("Zoom", VIEWS, chosenView, choose) },
      h("div.plots", drawn),
      legend(sampled, status, limits),
      limits.length > FIRST_PLOTS && button(showsEveryPlot ? "Show fewer" : `Show all ${limits.length} constraints`, toggle),
    );
  }
  return { view, source: systems };
}

/** The contenders, and the systems that took the most sampling to rule out. */
function closeCalls(mostSampledFirst, status) {
  const misses = status.result?.nearest_misses.map(({ name }) => name) ?? [];
  const least = mostSampledFirst.at(-1).count;
  const hardest = new Set(mostSampledFirst.slice(0, CLOSE_CALLS).filter(({ count }) => count > least));
  const isClose = (system) => hardest.has(system) || CONTENDING.includes(system.state) || misses.includes(system.name);
  // Where nothing was close, a view of the answer alone would say little.
  return mostSampledFirst.filter(isClose).length > 2 ? isClose : () => true;
}

function otherLimits({ at_most, at_least }, threshold) {
  return [at_most ?? at_least ?? []].flat().filter((value) => value !== threshold.value);
}

function layout(systems, status, objective, threshold, isClose) {
  const { output } = objective ?? threshold;
  const sign = objective?.goal === "max" || (!objective && threshold.relation === "at_least") ? -1 : 1;
  const ranked = systems.toSorted((one, other) => sign * (one.outputs[output].mean - other.outputs[output].mean));
  const measure = (system, rank, name) =>
    name ? [system.outputs[name].mean, ERRORS * (system.outputs[name].standard_error ?? 0)] : [rank + 1, 0];
  const points = ranked.map((system, rank) => {
    const [[x, xError], [y, yError]] = [measure(system, rank, threshold?.output), measure(system, rank, objective?.output)];
    return { system, look: lookOf(system, status), x, y, xError, yError };
  });
  const framed = points.filter(({ system }) => isClose(system));
  const band = threshold ? [threshold.value - 1.5 * threshold.tolerance, threshold.value + 1.5 * threshold.tolerance] : [];
  const rank = systems.length < status.systems ? "Rank among those shown" : "Rank";
  const across = {
    domain: extent([...framed.flatMap(({ x, xError }) => [x - xError, x + xError]), ...band]),
    title: threshold ? printable(threshold.output) : `${rank}, the best first`,
    isCount: !threshold,
  };
  const up = {
    domain: extent(framed.flatMap(({ y, yError }) => [y - yError, y + yError]), 0.1),
    title: objective ? `${printable(output)} (${sign < 0 ? "higher" : "lower"} is better)` : rank,
    isCount: !objective,
  };
  return { points, across, up, threshold, label: `${up.title} against ${across.title}` };
}

function legend(systems, status, limits) {
  const present = new Set(systems.map((system) => lookOf(system, status)));
  const entries = Object.keys(LOOKS).reverse().filter((look) => present.has(look)).map((look) => [mark(look), LOOKS[look].label]);
  const swatch = (...paths) => h("svg.icon", { viewBox: "0 0 16 16", "aria-hidden": true }, paths);
  if (limits.length) {
    entries.push([swatch(h("path.band", { d: "M1,0h14v16H1z" }), h("path.threshold", { d: "M8,0v16" })), "Threshold and tolerance"]);
  }
  if (limits.some(({ others }) => others.length)) {
    entries.push([swatch(h("path.other-threshold", { d: "M8,0v16" })), "Other thresholds"]);
  }
  return h("ul.legend", { "aria-label": "Legend" }, entries.map((entry) => h("li.marked", entry)));
}
