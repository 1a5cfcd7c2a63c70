// What the draft would run, and with what guarantee.

import { h } from "../dom.js";
import { whole } from "../format.js";
import { guaranteeBadge, GUARANTEE_MEANINGS } from "../job/answer.js";
import { card, notice } from "../widgets.js";

export function previewView({ preview, problem, isChecking, isStrict }, strays, actions) {
  const waiting = isStrict
    ? "Mend the marked fields, and the procedure and its guarantee appear here."
    : "Fill in the systems and the objective. The procedure and its guarantee then appear here, before anything is simulated.";
  return card(
    "Preview",
    { class: "preview" },
    h(
      "div.stack",
      h("div", { "aria-live": "polite", "aria-busy": isChecking }, preview ? details(preview) : h("p.note", waiting)),
      strays,
      problem && !problem.errors?.length && notice("bad", problem.message),
      actions,
    ),
  );
}

function details({ procedure, why, systems, first_stage_observations: first, guarantee, warnings }) {
  const fact = (name, value) => h("div", h("dt", name), h("dd", value));
  const assumes = guarantee.assumptions.length ? " It assumes:" : "";
  return h(
    "div.stack",
    h("dl.facts", fact("Systems", whole(systems)), fact("First stage", whole(first)), fact("Procedure", procedure)),
    h("p.note", why),
    h("div", guaranteeBadge(guarantee)),
    h("p", guarantee.statement),
    h("div.note", h("p", GUARANTEE_MEANINGS[guarantee.kind] + assumes), h("ul", guarantee.assumptions.map((text) => h("li", text)))),
    warnings.length > 0 && notice("caution", warnings.map((text) => h("p", text))),
  );
}
