// The top of a job's page. The words come from the service, so they are the command line's.

import { h } from "../dom.js";
import { counted, duration, exactly, whole } from "../format.js";
import { badge, contenders, icon } from "../states.js";
import { table } from "../widgets.js";
import { observationsSoFar, progressMeter, timeLeft } from "./progress.js";

export const GUARANTEE_MEANINGS = {
  exact: "This is proved.",
  asymptotic: "This is proved only in the limit of large samples, so here it is approximate.",
  heuristic: "This is not proved: the confidence is a target.",
};

export function guaranteeBadge({ kind, confidence }) {
  const percent = `${exactly(100 * confidence)}%`;
  if (kind === "exact") return badge(`${percent} confidence, proved`, "check", "good");
  return badge(kind === "heuristic" ? `${percent} target, heuristic` : `${percent} confidence, approximate`, "alert", "caution");
}

/** The service puts the names of fields between backticks. */
const withCode = (text) => text.split(/`([a-z_ ]+)`/).map((part, at) => (at % 2 ? h("code", part) : part));

function section({ title, lines, points, table: [header, ...rows], tone }) {
  const line = (text) => h("p", { class: text.startsWith("Leader") && "leader-line" }, text);
  return h(
    "section.part",
    { class: tone },
    h("h3", tone !== "neutral" && icon("alert"), title),
    header && table(title, header, rows.map((row) => h("tr", row.map((cell) => h("td", cell))))),
    h("div.lines", { class: title === "Estimates" && "note" }, lines.map(line)),
    points.length > 0 && h("ul", points.map((point) => h("li", title === "Warnings" ? withCode(point) : point))),
  );
}

/** Before there is an answer: what it will be worth. */
function promise({ statement, kind, assumptions }) {
  const meaning = GUARANTEE_MEANINGS[kind] + (assumptions.length ? " It assumes:" : "");
  const title = `Once it finishes, the guarantee (${kind})`;
  return section({ title, lines: [statement, meaning], points: assumptions, table: [], tone: "neutral" });
}

export function answerView(status, { headline, tone, sections }, overview) {
  const isPromised = !status.result && status.state !== "cancelled";
  return h(
    "section.card.answer",
    { class: tone, "aria-label": "Answer" },
    h("header", h("h2", { "aria-live": "polite" }, headline), status.result && guaranteeBadge(status.result.guarantee)),
    isPromised && h("div.progress", { class: status.state }, progressMeter(status)),
    // The cost has a place of its own, further down.
    h("div.parts", sections.filter(({ title }) => title !== "Cost").map(section), isPromised && promise(overview.guarantee)),
  );
}

export function tilesView(status, overview) {
  const tile = (name, value, note) => h("div.card", h("dt", name), h("dd", h("strong", value), h("p.note", note)));
  const { counts, observations, budget } = status;
  const saved = overview.equal_allocation - observations.used;
  return h(
    "dl.tiles",
    tile(
      "Systems left",
      `${whole(contenders(status))} of ${whole(status.systems)}`,
      `${whole(counts.infeasible)} infeasible, ${whole(counts.inferior)} beaten`,
    ),
    tile("Observations", whole(observationsSoFar(status)), `of a budget of ${whole(budget.observations)}`),
    tile(
      "Observations saved",
      `${saved > 0 ? Math.floor((100 * saved) / overview.equal_allocation) : 0}%`,
      "against sampling all alike",
    ),
    tile("Running time", duration(status.running_seconds), timeLeft(status) ?? counted(status.restarts, "simulator restart")),
  );
}
