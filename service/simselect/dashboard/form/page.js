// The page that describes a job: a new one, or one that follows an earlier job.
// A draft outlives a visit to another page.

import { getAll, save, session, upload } from "../api.js";
import { focusOn, h } from "../dom.js";
import * as exact from "../exact.js";
import { printable } from "../format.js";
import { poll, source } from "../live.js";
import { icon } from "../states.js";
import { button, buttonUnless, card, empty, filePicker, heading, loading, notice, trouble } from "../widgets.js";
import { earlierView, formFrom } from "./again.js";
import { isComparing } from "./aim.js";
import { advancedView } from "./cards/advanced.js";
import { aimView, constraintsView, formulasView } from "./cards/goals.js";
import { loadSimulators, modelView, outputsOf } from "./cards/model.js";
import { readingCard } from "./cards/reading.js";
import { fieldsOf } from "./fields.js";
import { previewView } from "./preview.js";
import { formOf } from "./state.js";

const TITLES = { new: "New job", edit: "Edit and run again", confirm: "Confirm with a new seed", compare: "Compare with the baseline" };
const drafts = new Map();

const blankForm = () => formOf({ objective: { goal: "max" } });

/** `purpose` is a key of `TITLES`. All but a new job start from the job `id`, and a comparison from a `pair` of its designs. */
export function formPage(signal, purpose, id, pair) {
  const title = () => TITLES[purpose];
  if (!session.mayWrite) {
    return { title, view: () => h("div.card", empty("This token may only read", h("p", "Sign in with a user's or an admin's token to submit a job."))) };
  }
  const place = `${purpose} ${id} ${pair}`;
  if (!id && !drafts.has(place)) drafts.set(place, blankForm());
  let [form, failure, isSending] = [drafts.get(place), null, false];
  const procedures = source(() => getAll("procedures"));
  const simulators = source(() => loadSimulators(simulators.data));
  const start = source(async () => keep(id ? await formFrom(id, purpose === "confirm", pair) : blankForm()));
  let known = null;

  function keep(next) {
    drafts.set(place, (form = next));
    [failure, known] = [null, null];
    form.check();
    return form;
  }

  poll(signal, async () => {
    const isDue = !form && start.error?.status !== 404;
    await Promise.all([simulators.refresh(), procedures.data ?? procedures.refresh(), isDue && start.refresh()]);
    if (!form || !simulators.data) return;
    const names = [...simulators.data.keys()];
    const isFirstChoice = names.length === 1 && !form.isStrict && form.draft.get(["simulator"]) === undefined;
    if (isFirstChoice) form.draft.set(["simulator"], names[0]);
    else if (String(names) !== known || form.problem?.status === 0) form.check();
    known = String(names);
  });

  async function openFile(file) {
    try {
      const { job, notes } = await upload("files/job", file);
      const isForResults = form.results.isInUse && job.simulator === undefined;
      const chosen = form.draft.get(["simulator"]);
      if (!isForResults && chosen) job.simulator ??= chosen;
      keep(formOf(job, isForResults ? { tables: form.results.chosen } : { isStrict: true }));
      form.opened = { name: file.name, notes };
      if (typeof job.based_on === "string") form.earlier = { id: job.based_on, name: `job ${job.based_on}`, seed: job.seed };
    } catch (error) {
      failure = error;
    }
  }

  async function submit(event) {
    event.preventDefault();
    if (isSending) return;
    isSending = true;
    const status = await form.submit().finally(() => (isSending = false));
    if (!status) return focusOn("main [aria-invalid=true]");
    drafts.delete(place);
    location.hash = `#/jobs/${status.id}`;
  }

  /** A file's unknown field has no control, so this is the only way to be rid of it. */
  function mend({ field }) {
    const path = [...field.matchAll(/\[(\d+)\]|[^.[]+/g)].map(([step, index]) => (index ? Number(index) : step));
    const canRemove = typeof path.at(-1) === "string" && form.draft.get(path.slice(0, -1))?.[path.at(-1)] !== undefined;
    return canRemove && button("Remove it", () => form.draft.replace(path, undefined));
  }

  function formView() {
    const { draft, results } = form;
    const errors = form.errors();
    const fields = fieldsOf(draft, errors, form.isStrict);
    const outputs = outputsOf(form, simulators.data);
    const aimNote = isComparing(draft) ? "How much each design changes each output, on average." : "What makes one design better than another, on average.";
    const hasLimits = !isComparing(draft) || draft.get(["constraints"])?.length > 0;
    const sections = [
      earlierView(form, fields),
      card("Model", { note: "A replication is one run of your model. Say where they come from." }, modelView(form, fields, simulators.data)),
      results.isInUse && results.isReady() && card("Reading", { note: "Check what is taken for a design and for a run. A run counts once." }, readingCard(form, fields)),
      card("Designs", { note: "The alternatives to compare." }, form.designs.view(fields, mend, form.kept)),
      card("Scenarios", { note: "Optional. What you cannot choose, such as next year's demand." }, form.scenarios.view(fields, mend)),
      card("Derived outputs", { note: "Optional. What follows from the params and the model's outputs." }, formulasView(fields)),
      card("Objective", { note: aimNote }, aimView(form, fields, outputs)),
      hasLimits && card("Constraints", { note: "Limits that a design must meet, if you have any." }, constraintsView(form, fields, outputs)),
      card("When to stop", { note: "No simulation can split a dead heat, so a job needs an end." }, form.stopping.view(fields)),
      advancedView(form, fields, errors, procedures.data ?? []),
    ];
    const download = () => save("job.json", exact.stringify(form.job(), 2), "\n");
    const verb = results.isInUse ? (isSending ? "Analysing…" : "Analyse the results") : "Start the job";
    const actions = h(
      "div.actions",
      h("button.button.primary", { "aria-disabled": isSending }, icon("play"), verb),
      buttonUnless(!form.isWhole() || form.problem, [icon("down"), "Save as a file"], download),
    );
    return h(
      "form.new-job",
      { onsubmit: submit, novalidate: true, onkeydown: keepEnterFromSubmitting },
      h("div.stack", sections),
      previewView(form, fields.strays(mend), actions),
    );
  }

  function view() {
    if (start.error?.status === 404) {
      return h("div.card", empty("There is no such job", h("p", "It may have been deleted."), h("a.button", { href: "#/new" }, "Describe a new job")));
    }
    if (!form) return trouble(start.error) ?? loading();
    const { opened } = form;
    const clear = button(id ? "Undo my changes" : "Clear", start.refresh, { class: "quiet" });
    return h(
      "div.stack",
      heading(form.earlier?.isFromTable ? "Add more results" : title(), clear, !id && filePicker("Open a job file", ".yaml,.yml,.json", openFile)),
      trouble(simulators.error),
      failure && notice("bad", failure.message),
      !failure && opened && notice(opened.notes.length ? "caution" : "good", h("p", `Opened ${printable(opened.name)}.`), opened.notes.map((note) => h("p", note))),
      formView(),
    );
  }
  return { view, title };
}

// A job may take days of simulation, so only its button starts it.
function keepEnterFromSubmitting(event) {
  if (event.key === "Enter" && event.target.matches("input:not([type=file])")) event.preventDefault();
}
