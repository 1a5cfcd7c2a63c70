// What a comparison or a job with scenarios will do, in plain sentences for the preview.

import { counted, printable, shortened } from "../format.js";
import { isComparing } from "./aim.js";
import { asNumber, NAMES, TEXT } from "./values.js";

const listed = (names) => printable(shortened(NAMES.show(names), 160));

function comparison({ draft }) {
  const { compare, baseline, simultaneous } = draft.data;
  const outputs = listed([compare].flat().map((one) => one?.output ?? ""));
  const sentences = [];
  if (baseline == null) sentences.push(`You get each design's mean of ${outputs}. For differences and verdicts, give today's design.`);
  else sentences.push(`Each design is compared with ${printable(TEXT.show(baseline))} on ${outputs}.`);
  if (simultaneous === false) sentences.push("Each interval holds by itself, so among many some are likely to miss.");
  return sentences;
}

function inScenarios({ draft, scenarios }) {
  if (!scenarios.areInUse()) return [];
  const columns = scenarios.columns();
  const which = columns ? `The scenarios are the values under ${listed(columns)}.` : `Every design is judged in ${counted(scenarios.count(), "scenario")}.`;
  if (isComparing(draft)) return [which, "Each scenario gets its own table."];
  if (draft.get(["per_scenario"])) return [which, "Each scenario gets its own answer."];
  const sentences = [which, "One answer serves for them all."];
  if (draft.get(["objective"])) sentences.push("The objective is their weighted mean.");
  if (draft.get(["objectives"])) sentences.push("Each objective is their weighted mean.");
  if (draft.get(["constraints"])?.length) sentences.push("Every limit must be met in each.");
  return sentences;
}

function length({ draft, results, scenarios, stopping }) {
  if (!isComparing(draft) || results.isInUse) return [];
  if (stopping.spendsBudget()) return ["It runs until the budget is spent."];
  const replications = draft.get(["replications"]);
  if (replications === undefined) return ["It runs until every output with an indifference is known well enough."];
  const where = scenarios.areInUse() ? " in each scenario" : "";
  return [`It takes ${counted(asNumber(replications), "replication")} of each design${where}, and looks once.`];
}

export function planOf(form) {
  const asked = isComparing(form.draft) ? comparison(form) : [];
  return [...asked, ...inScenarios(form), ...length(form)].join(" ");
}
