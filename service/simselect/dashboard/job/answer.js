// The top of a job's page. The words come from the service, so they are the command line's.

import { h } from "../dom.js";
import { counted, duration, exactly, whole } from "../format.js";
import { badge, icon, jobSize } from "../states.js";
import { table } from "../widgets.js";
import { observationsSoFar, progressMeter } from "./progress.js";

function guaranteeBadge({ kind, confidence }) {
  const percent = `${exactly(100 * confidence)}%`;
  if (kind === "exact") return badge(`${percent} confidence, proved`, "check", "good");
  return badge(kind === "heuristic" ? `${percent} target, heuristic` : `${percent} confidence, approximate`, "alert", "caution");
}

/** The service puts the names of fields between backticks. */
const withCode = (text) => text.split(/`([\w :.-]+)`/).map((part, at) => (at % 2 ? h("code", part) : part));
const HAS_CODE = ["Warnings", "What to do", "What changes", "Across the scenarios", "Along the curve", "Along the list"];
const FINE_PRINT = "The fine print";

/** Sentences would not fit narrow columns. */
const areManyNames = (points) => points.length > 8 && !points.every((point) => point.endsWith("."));

function content({ title, lines, points, table: [header, ...rows] }) {
  const words = (text) => (HAS_CODE.includes(title) ? withCode(text) : text);
  const line = (text) => h("p", { class: text.startsWith("Leader") && "leader-line" }, words(text));
  return [
    header && table(title, header, rows.map((row) => h("tr", row.map((cell) => h("td", cell))))),
    lines.length > 0 && h("div.lines", { class: title === "Estimates" && "note" }, lines.map(line)),
    points.length > 0 && h("ul", { class: areManyNames(points) && "many" }, points.map((point) => h("li", words(point)))),
  ];
}

function section(one) {
  const heading = h("h3", one.tone !== "neutral" && icon("alert"), one.title);
  return h("section.part", { class: one.tone }, heading, content(one));
}

/** Before there is an answer: what it will be worth. */
function promise({ statement, assumptions }) {
  const caveat = "The replications may yet show that this holds only approximately, or is not proved.";
  const lines = [statement, caveat + (assumptions.length ? " It assumes:" : "")];
  return { title: "The guarantee that it aims at", lines, points: assumptions, table: [] };
}

function facts(status) {
  const { reused } = status.observations;
  const replications = counted(observationsSoFar(status), "replication") + (reused ? ` (${whole(reused)} taken from earlier results)` : "");
  return h("p.note.facts-line", [jobSize(status), replications, duration(status.running_seconds)].join(" · "));
}

export function answerView(status, { headline, tone, sections }, overview) {
  const isPromised = !status.result && status.state !== "cancelled";
  const titled = (title) => sections.find((one) => one.title === title);
  const inShort = titled("In short");
  const finePrint = isPromised ? promise(overview.guarantee) : titled(FINE_PRINT);
  // The effort has its place among the procedure's panels.
  const others = sections.filter(({ title, is_in_charts }) => !is_in_charts && !["In short", FINE_PRINT, "Effort"].includes(title));
  return h(
    "section.card.answer",
    { class: tone, "aria-label": "Answer" },
    h("header", h("h2", { "aria-live": "polite" }, headline), status.result && guaranteeBadge(status.result.guarantee)),
    isPromised && h("div.progress", { class: status.state }, progressMeter(status)),
    inShort && h("p.in-short", inShort.lines.join(" ")),
    h("div.parts", others.map(section)),
    h("footer", finePrint && h("details.fine-print", h("summary", finePrint.title), h("div.part", content(finePrint))), facts(status)),
  );
}
