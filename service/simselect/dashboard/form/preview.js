// What the draft would run, and what its answer would say. Before any data, nothing is proved.

import { h } from "../dom.js";
import { counted, exactly, whole } from "../format.js";
import { card, notice } from "../widgets.js";
import { planOf } from "./plan.js";
import { asNumber, TIME } from "./values.js";

const OUTLOOKS = {
  exact: "Whether that is proved or approximate depends on how your outputs turn out. The answer will say which.",
  asymptotic: "This holds only as the samples grow large, so it will be approximate.",
  heuristic: "With these settings it will not be proved: the confidence is only a target.",
};

export function previewView(form, strays, actions) {
  const { problem, isChecking } = form;
  return card(
    "Preview",
    { class: "preview" },
    h(
      "div.stack",
      h("div", { "aria-live": "polite", "aria-busy": isChecking }, content(form)),
      strays,
      problem && !problem.errors?.length && notice("bad", problem.message),
      actions,
    ),
  );
}

function content(form) {
  const { preview, problem, results } = form;
  const isAnalysis = results.isInUse && !problem;
  if (!form.isWhole() || !(isAnalysis || preview)) return waiting(form);
  const plan = planOf(form);
  return h("div.stack", plan ? h("p", plan) : null, isAnalysis ? analysis(form) : details(preview, form.kept, pause(form)));
}

function waiting(form) {
  const lacking = form.lacking();
  if (lacking.length) return h("div.note", h("p", "Still to fill in:"), h("ul", lacking.map((text) => h("li", text))));
  return h("p.note", form.problem || !form.isWhole() ? "Something needs mending first." : "Checking…");
}

function analysis({ results, stopping }) {
  const rows = counted(results.rows(), "replication");
  if (stopping.spendsBudget()) return h("p", `Nothing is simulated. The answer says what your ${rows} show.`);
  return h("p", `Nothing is simulated. If your ${rows} suffice, you get the answer. If not, you get the runs to make next.`);
}

/** It may have come with an earlier job, and is folded away. */
function pause({ draft, stopping }) {
  const [count, seconds] = ["observations", "seconds"].map((part) => draft.get(["budget", part]));
  const limits = [count && counted(asNumber(count), "replication"), seconds && TIME.show(seconds)].filter(Boolean);
  return !stopping.spendsBudget() && limits.length > 0 && `It pauses after ${limits.join(" or ")}, as the advanced settings say.`;
}

function details({ procedure, why, first_stage_observations: first, guarantee, warnings }, designs, pausing) {
  const { confidence, in_short, statement, kind, assumptions } = guarantee;
  const fact = (name, value) => h("div", h("dt", name), h("dd", value));
  return h(
    "div.stack",
    // Where a formula ranks the designs, most of them may never be simulated, and there is no first stage.
    h("dl.facts", fact("Designs", whole(designs)), first > 0 && fact("First replications", whole(first)), fact("Confidence", `${exactly(100 * confidence)}%`)),
    h("div", h("h3", "What the answer will say"), h("p", in_short || statement)),
    h("p.note", OUTLOOKS[kind]),
    pausing && h("p.note", pausing),
    warnings.length > 0 && notice("caution", warnings.map((text) => h("p", text))),
    h(
      "details.note",
      h("summary", "The fine print"),
      in_short && h("p", statement),
      assumptions.length > 0 && [h("p", "It assumes:"), h("ul", assumptions.map((text) => h("li", text)))],
      h("p", h("strong", `Procedure: ${procedure}.`), " ", why),
    ),
  );
}
