// Asking again: the form filled in from an earlier job, whose replications it reuses or leaves.

import { get, getExact } from "../api.js";
import { h } from "../dom.js";
import * as exact from "../exact.js";
import { counted, printable } from "../format.js";
import { jobName } from "../states.js";
import * as traits from "../traits.js";
import { card, choice } from "../widgets.js";
import { asComparison } from "./aim.js";
import { formOf } from "./state.js";

/** With `pair`, the positions of a design and of the baseline, it compares just those two. */
export async function formFrom(id, isFresh, pair) {
  const [status, { grid, systems, scenarios, ...rest }] = await Promise.all([get(`jobs/${id}`), getExact(`jobs/${id}/job`)]);
  // Only in a param does 2.0 differ from 2.
  let job = { ...JSON.parse(exact.stringify(rest)), ...(grid ? { grid } : { systems }), ...(scenarios && { scenarios }) };
  const isFromTable = traits.isFromTable(status);
  if (pair) job = await comparisonOf(id, job, pair, isFromTable);
  const form = formOf(job, { isStrict: !isFromTable, tables: isFromTable ? { rowsBefore: status.observations.reused } : null });
  form.earlier = { id, name: jobName(status), seed: job.seed, isFromTable };
  if (!isFromTable) reuse(form, !isFresh);
  return form;
}

async function comparisonOf(id, job, pair, isFromTable) {
  const at = async (cursor) => (await getExact(`jobs/${id}/systems`, { sort: "index", limit: 1, cursor })).items[0];
  const [{ settings, known_outputs: known }, ...found] = await Promise.all([get(`jobs/${id}/overview`), ...pair.map(at)]);
  if (found.includes(undefined)) throw new Error("The job has no such design.");
  // A design's name and params may include those of the first scenario.
  const scenarios = settings.scenarios ?? [];
  const suffix = settings.per_scenario && scenarios.length > 1 ? ` | ${scenarios[0].name}` : "";
  const isOwn = ([param]) => !scenarios.some(({ params }) => Object.hasOwn(params, param));
  const systems = found.map(({ name: whole, params }) => {
    const name = whole.slice(0, whole.length - suffix.length);
    return job.systems?.find((one) => one.name === name) ?? { name, params: Object.fromEntries(Object.entries(params).filter(isOwn)) };
  });
  const { grid, where, budget, name, ...comparison } = asComparison({ ...job, systems });
  const isPrecise = comparison.compare.some(({ output, indifference }) => indifference && !known.includes(output));
  const replications = Math.max(...found.map(({ count }) => Number(exact.stringify(count))), settings.first_stage * settings.batch);
  return isPrecise || isFromTable ? comparison : { ...comparison, replications };
}

function reuse({ draft, earlier }, isWanted) {
  draft.replace(["based_on"], isWanted ? earlier.id : undefined);
  draft.replace(["seed"], isWanted ? earlier.seed : undefined);
}

export function earlierView(form, fields) {
  const { earlier, draft, preview, results } = form;
  if (!earlier) return null;
  const link = h("a", { href: `#/jobs/${encodeURIComponent(earlier.id)}` }, printable(earlier.name));
  if (results.isInUse !== Boolean(earlier.isFromTable)) return null;
  if (results.isInUse) {
    const how = "Give all your results: the longer table, or the earlier files together with the new one.";
    return card("The earlier job", { note: ["The form is filled in from ", link, ", which stays as it is."] }, h("p", how));
  }
  const isReusing = draft.get(["based_on"]) !== undefined;
  const ways = {
    reuse: ["Reuse its replications", "Only what is missing is simulated. Good for trying another limit, or more designs."],
    fresh: ["Confirm with a new seed", "All is simulated anew. A question that you chose after seeing the data needs new data to be sure."],
  };
  const amount = () =>
    preview.reusable
      ? [h("strong", `${counted(preview.reusable, "stored replication")} can be reused.`), " The job simulates only what else it needs."]
      : [h("strong", "Nothing can be reused."), " Replications carry over only for the same model version, params and seeds."];
  return card(
    "The earlier job",
    { note: ["This job follows ", link, ", which stays as it is."] },
    h(
      "div.stack",
      choice("Its replications", ways, isReusing ? "reuse" : "fresh", (chosen) => reuse(form, chosen === "reuse")),
      h("p", { "aria-live": "polite" }, isReusing && preview && amount()),
      fields.listed(fields.claim("based_on")),
    ),
  );
}
