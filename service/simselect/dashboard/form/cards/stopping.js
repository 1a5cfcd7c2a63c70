// When a job stops: once its answer is precise enough, once a budget is spent, or, if it is a
// comparison, after a fixed number of replications.
// A job has no field for that. It spends a budget if it has one, and no noisy output has a zone.
// So each choice owns some fields, and those of the others are put aside until it is chosen again.
// A table of results is its own budget.

import { h } from "../../dom.js";
import { isRecord } from "../../exact.js";
import { exactly } from "../../format.js";
import { choice } from "../../widgets.js";
import { isComparing } from "../aim.js";
import { pathName } from "../draft.js";
import { asNumber, NUMBER, NUMBER_OR_SHARE, TEXT, TIME } from "../values.js";
import { relationOf } from "./goals.js";

const [REPLICATIONS, SECONDS] = [["budget", "observations"], ["budget", "seconds"]];
const PRECISE = "When the answer is precise enough";
const FIXED = ["After a fixed number of runs", "Every design gets just so many replications, and the job looks once."];
const FOR_A_BUDGET = {
  best: "You get a design, and by how much another could still be better.",
  top: "You get the list, and by how much another design could still beat one on it.",
  curve: "You get the curve, and by how much a design could still lie beyond it.",
  feasible: "You get the designs that pass, those that fail, and those that stay open.",
  compare: "You get intervals as narrow as that allows.",
};
const FOR_SIMULATOR = {
  precision: [PRECISE, "You say how small a difference matters. The job takes as many replications as that needs."],
  budget: ["When a budget is spent", "You say how much simulation you can afford."],
};
const FOR_RESULTS = {
  precision: [PRECISE, "You say how small a difference matters, and are told which runs that still needs."],
  budget: ["With the results that I have", "No more runs are asked for."],
};
const SOME_WIDTH = 1e-9; // fits a binary output too
const SOME_REPLICATIONS = 100;

/** Each indifference and each tolerance, whether given or not. `read` has the outputs behind each formula. */
function zonesOf({ objective, objectives, constraints, compare }, read) {
  const listed = (measures) => (Array.isArray(measures) ? measures : []);
  const all = [
    { measure: objective, path: ["objective", "indifference"] },
    ...listed(objectives).map((measure, at) => ({ measure, path: ["objectives", at, "indifference"] })),
    ...listed(constraints).map((measure, at) => ({ measure, path: ["constraints", at, "tolerance"] })),
    ...listed(compare).map((measure, at) => ({ measure, path: ["compare", at, "indifference"] })),
  ].filter(({ measure }) => isRecord(measure));
  const isKnown = (output) => read.get(output)?.length === 0 || all.some(({ measure }) => measure.output === output && measure.deterministic);
  return all.map(({ measure, path }) => ({
    measure,
    path,
    kind: path.at(-1),
    isNoisy: !isKnown(measure.output),
    isRange: relationOf(measure) === "zone",
    isGiven: measure[path.at(-1)] != null,
  }));
}

export function stoppingEditor(draft, results, aim, readByFormulas) {
  const noisy = (job = draft.data) => zonesOf(job, readByFormulas()).filter(({ isNoisy }) => isNoisy);
  const hasBudget = () => results.isInUse || [REPLICATIONS, SECONDS].some((path) => draft.get(path) !== undefined);
  const hasZones = () => noisy().some(({ isGiven, isRange }) => isGiven || isRange);
  const widths = new WeakMap();
  let [way, otherBudget, replications] = [wayOfTheJob(), undefined, undefined];

  function wayOfTheJob() {
    if (isComparing(draft) && draft.get(["replications"]) !== undefined) return "fixed";
    return hasBudget() && noisy().length && !hasZones() ? "budget" : "precision";
  }

  /** A budget to spend takes the place of the zones, and of a budget that only pauses the job. */
  function swapBudget(isSpent) {
    const budget = draft.get(["budget"]);
    draft.replace(["budget"], otherBudget);
    otherBudget = budget;
    for (const { measure, path, isRange } of noisy()) {
      if (isSpent) widths.set(measure, draft.get(path));
      if (!isRange) draft.replace(path, isSpent ? undefined : widths.get(measure));
    }
  }

  function choose(chosen) {
    if (chosen === way) return;
    if (way === "budget" || chosen === "budget") swapBudget(chosen === "budget");
    if (way === "fixed") replications = draft.get(["replications"]);
    draft.replace(["replications"], chosen === "fixed" ? replications : undefined);
    way = chosen;
  }

  /** The zones that a precise answer still needs. For a comparison, any one is enough. */
  function openZones(job) {
    const open = noisy(job).filter(({ isGiven, isRange }) => !isGiven && !isRange);
    if (!isComparing(draft)) return open;
    return hasZones() ? [] : open.slice(0, 1);
  }

  /** What keeps the job from stopping as chosen. The service would take some of these for another choice. */
  function errors() {
    const error = (path, message, lacks) => ({ field: pathName(path), message, lacks });
    if (way === "fixed") {
      return draft.get(["replications"]) === undefined ? [error(["replications"], "Give a number of replications.", "the number of replications")] : [];
    }
    if (way === "precision") {
      const message = isComparing(draft) ? "Fill in one indifference at least, or take another choice above." : "Fill this in, or take the other choice above.";
      const lacks = (kind) => (kind === "tolerance" ? "a tolerance for each limit" : "the indifference");
      return openZones(draft.data).map(({ path, kind }) => error(path, message, lacks(kind)));
    }
    const found = noisy().flatMap(({ path, isGiven, isRange }) => {
      if (isRange) return [error([...path.slice(0, -1), "zone", "desirable"], "A zone says how precise to be. Choose At most or At least, or stop when the answer is precise enough.")];
      return isGiven ? [error(path, "Leave this empty, or take the other choice above.")] : [];
    });
    return hasBudget() ? found : [error(REPLICATIONS, "Give a number of replications, a time, or both.", "the budget"), ...found];
  }

  /** Fills the gaps in a copy of the job, so that the service goes on to check the rest. */
  function standIn(job) {
    if (way === "budget") return hasBudget() && !results.isInUse ? job : { ...job, budget: { observations: 1e9 } };
    if (way === "fixed") return { replications: SOME_REPLICATIONS, ...job };
    for (const { measure, kind } of openZones(job)) measure[kind] = SOME_WIDTH;
    return job;
  }

  function ways() {
    const { precision, budget } = results.isInUse ? FOR_RESULTS : FOR_SIMULATOR;
    const mayFix = way === "fixed" || (isComparing(draft) && !results.isInUse);
    return { precision, ...(mayFix && { fixed: FIXED }), budget: [budget[0], `${budget[1]} ${FOR_A_BUDGET[aim.current()]}`] };
  }

  function advice() {
    if (way === "fixed") return "An indifference is optional here. It serves only for the verdict “same”.";
    const cost = "Twice the precision can take four times the replications.";
    if (isComparing(draft)) return `One indifference is enough. An output with none does not make the job longer. ${cost}`;
    return `${cost} If you are unsure, start with the other choice.`;
  }

  function view(fields) {
    const isAsked = ({ isNoisy, isRange }) => way !== "budget" && isNoisy && !isRange;
    const shown = zonesOf(draft.data, readByFormulas()).filter((zone) => draft.isInUse(zone.path) || isAsked(zone));
    const fixed = () =>
      h("div.zone", fields.input(["replications"], "Replications of each design", { as: NUMBER, placeholder: "Such as 30" }), h("p.note", "In each scenario, if there are any. Fix the number before you look."));
    const budget = () =>
      h(
        "div.fields",
        fields.input(REPLICATIONS, "Replications", { as: NUMBER, placeholder: "Such as 5000", help: `In all, over all designs${draft.get(["based_on"]) ? ", with those that are reused" : ""}.` }),
        fields.input(SECONDS, "Time", { as: TIME, placeholder: "Such as 8 hours", help: "With both, the first to run out ends the job." }),
      );
    return h(
      "div.stack",
      choice("When to stop", ways(), way, choose),
      way === "fixed" && fixed(),
      way === "budget" && !results.isInUse && budget(),
      h("div.stack", shown.map((zone) => zoneView(zone, fields))),
      way !== "budget" && shown.length > 0 && h("p.note", advice()),
    );
  }

  /** For when the job has become another question. */
  function followTheJob() {
    way = wayOfTheJob();
  }

  return { view, followTheJob, errors, standIn, spendsBudget: () => way === "budget" };
}

function zoneView({ measure, path, isNoisy }, { input }) {
  const output = measure.output == null ? null : TEXT.show(measure.output);
  const [label, as, example, meaning] = {
    objective: [`Indifference in ${output ?? "the objective"}`, NUMBER, "In its own units", indifferenceMeaning],
    objectives: [`Indifference in ${output ?? `objective ${path[1] + 1}`}`, NUMBER, "In its own units", indifferenceMeaning],
    constraints: [`Tolerance on ${output ?? `constraint ${path[1] + 1}`}`, NUMBER_OR_SHARE, "Such as 0.5 or 2%", toleranceMeaning],
    compare: [`Indifference in ${output ?? `output ${path[1] + 1}`}`, NUMBER_OR_SHARE, "Such as 0.5 or 2%", samenessMeaning],
  }[path[0]];
  const text = isNoisy ? meaning(measure) : "This output is known exactly, so this may stay empty.";
  return h("div.zone", input(path, label, { as, placeholder: example }), h("p.note", text));
}

function indifferenceMeaning({ indifference }) {
  const width = asNumber(indifference);
  return width > 0 ? `Designs less than ${exactly(width)} apart count as equally good to you.` : "The smallest difference that matters to you.";
}

function samenessMeaning({ indifference }) {
  if (typeof indifference === "string" && indifference.endsWith("%")) {
    return `A difference within ${indifference} of the baseline's mean counts as the same. With no baseline, it is of the design's own mean.`;
  }
  const width = asNumber(indifference);
  return width > 0 ? `A difference within ${exactly(width)} counts as the same.` : "The smallest difference that matters to you.";
}

function toleranceMeaning(constraint) {
  const [relation, { tolerance }] = [relationOf(constraint), constraint];
  const limit = asNumber(constraint[relation]);
  const width = typeof tolerance === "string" && tolerance.endsWith("%") ? (Math.abs(limit) * tolerance.slice(0, -1)) / 100 : asNumber(tolerance);
  if (Number.isNaN(limit) || !(width > 0)) return "No sample can settle a mean that lies right on its limit. This close to it, either verdict is fine.";
  const [low, high] = [`${exactly(limit - width)} or less`, `${exactly(limit + width)} or more`];
  const [passes, fails] = relation === "at_most" ? [low, high] : [high, low];
  return `A mean of ${passes} should pass, and one of ${fails} should fail. In between, either verdict is fine.`;
}
