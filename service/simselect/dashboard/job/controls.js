// Pause, resume, edit, cancel, delete and export.

import { getBlob, mayChange, post, remove, save, session } from "../api.js";
import { focusOn, h } from "../dom.js";
import { draftOf } from "../form/draft.js";
import { fieldsOf } from "../form/fields.js";
import { NUMBER } from "../form/values.js";
import { counted, duration } from "../format.js";
import { icon, isActive } from "../states.js";
import { isComparison, isFromTable } from "../traits.js";
import { button, buttonUnless, dialog, notice } from "../widgets.js";

const BYTE_ORDER_MARK = "\ufeff"; // without it, Excel misreads UTF-8

/** A budget that has run out is offered doubled, or with room for the forecast if that is more. */
function suggestedBudget({ budget, observations: { used }, remaining, running_seconds: seconds }) {
  const needed = used + 2 * (remaining?.observations ?? 0);
  const isSpent = used >= 0.9 * budget.observations || needed > budget.observations;
  const roomy = Number(Math.min(Math.max(2 * budget.observations, needed), 10 * budget.observations).toPrecision(2));
  return {
    observations: isSpent ? roomy : budget.observations,
    seconds: budget.seconds && seconds >= budget.seconds ? Math.ceil(2 * seconds) : budget.seconds,
  };
}

export function controls(id, refresh) {
  const modal = dialog();
  let [failure, doing] = [null, null];

  async function attempt(what, action) {
    [failure, doing] = [null, what];
    await action().catch((error) => (failure = error));
    doing = null;
  }

  async function command(verb, body) {
    await post(`jobs/${id}/${verb}`, body);
    await refresh();
  }

  function askToResume(status) {
    const draft = draftOf({ budget: suggestedBudget(status) });
    const forecast = status.remaining ? ` A rough forecast is ${counted(status.remaining.observations, "more replication")}.` : "";
    const spent = `${counted(status.observations.used, "replication")} in ${duration(status.running_seconds)}`;
    function body(problem) {
      const { input, check, strays } = fieldsOf(draft, problem?.errors);
      const help = "Only if the simulator's version changed, and both versions behave alike.";
      return [
        h("p", `It goes on where it stopped, after ${spent}.${forecast}`),
        h(
          "div.fields",
          input(["budget", "observations"], "Budget in replications", { as: NUMBER, help: "A total, with those used so far." }),
          input(["budget", "seconds"], "Budget in seconds", { as: NUMBER, placeholder: "None", help: "A total, too." }),
        ),
        check(["accept_version"], "Accept a changed model", { help }),
        strays(),
      ];
    }
    const submit = () => command("resume", { ...draft.data, budget: { seconds: null, ...draft.data.budget } });
    modal.open({ title: "Resume the job", verb: "Resume", body, submit });
  }

  function confirm(verb, warning, submit) {
    modal.open({ title: `${verb} this job?`, verb: `${verb} the job`, tone: "danger", body: () => h("p", warning), submit });
  }

  const askToCancel = () =>
    confirm("Cancel", "It stops for good, with no answer. Its replications stay. To go on later, pause it instead.", async () => {
      await command("cancel");
      setTimeout(() => focusOn("h1"));
    });
  const askToDelete = () =>
    confirm("Delete", "Its answer and all its replications are removed. This cannot be undone.", async () => {
      await remove(`jobs/${id}`);
      location.hash = "#/";
    });

  const download = (name, kind, start = "") => () =>
    attempt("export", async () => save(`${name}-${id}.${kind}`, start, await getBlob(`jobs/${id}/${name}.${kind}`)));

  function exportMenu(status) {
    const close = () => {
      focusOn(".menu summary");
      document.querySelector(".menu").open = false;
    };
    const item = (label, action) => h("button", { type: "button", onclick: () => (close(), action()) }, label);
    const mount = (menu) => {
      menu.addEventListener("focusout", ({ relatedTarget }) => {
        if (!menu.contains(relatedTarget) && !menu.matches(":hover")) menu.open = false;
      });
    };
    return h(
      "details.menu",
      { mount, onkeydown: ({ key }) => key === "Escape" && close() },
      h("summary.button", icon("down"), doing === "export" ? "Exporting…" : "Export"),
      h(
        "div",
        item("Report, as one file", download("report", "html")),
        isComparison(status) && item("Intervals as CSV", download("intervals", "csv", BYTE_ORDER_MARK)),
        item("Designs as CSV", download("systems", "csv", BYTE_ORDER_MARK)),
        item("Replications as CSV", download("observations", "csv", BYTE_ORDER_MARK)),
        item("Print, or save as PDF", () => print()),
      ),
    );
  }

  function buttons(status) {
    const isStopped = ["paused", "failed"].includes(status.state);
    const pause = () => attempt("pause", () => command("pause"));
    // One button that changes, so that the focus stays on it from Pause to Resume.
    const toggle = isStopped
      ? button([icon("play"), "Resume"], () => askToResume(status), { class: "primary" })
      : isActive(status) && buttonUnless(doing === "pause", [icon("pause"), "Pause"], pause);
    const end = isStopped || isActive(status) ? button("Cancel", askToCancel) : button("Delete", askToDelete);
    const link = (page, label) => h("a.button", { href: `#/jobs/${id}/${page}` }, label);
    const maySteer = session.mayWrite && mayChange(status);
    const changes = isFromTable(status)
      ? [link("edit", status.result ? "Edit and run again" : "Add more results")]
      : [maySteer && toggle, link("edit", "Edit and run again"), status.result && link("confirm", "Confirm with a new seed")];
    const nextRuns = isFromTable(status) && status.state === "paused" && button([icon("down"), "Runs to make next (CSV)"], download("next", "csv"), { class: "primary" });
    return [nextRuns, session.mayWrite && changes, exportMenu(status), maySteer && end];
  }

  return { buttons, dialog: modal.view, failure: () => failure && notice("bad", failure.message) };
}
