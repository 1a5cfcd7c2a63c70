// The new-job form. The service checks the draft after every pause in typing, and its answer is
// either the preview or the errors at the fields. The draft outlives a visit to another page.

import { getAll, post, save, session, upload } from "../api.js";
import { focusOn, h, redraw } from "../dom.js";
import * as exact from "../exact.js";
import { printable } from "../format.js";
import { debounced, poll, source } from "../live.js";
import { serveCommand } from "../pages/simulators.js";
import { icon } from "../states.js";
import { button, buttonUnless, card, empty, filePicker, heading, notice, trouble } from "../widgets.js";
import { advancedView } from "./advanced.js";
import { draftOf } from "./draft.js";
import { fieldsOf } from "./fields.js";
import { constraintsView, formulasView, objectiveView } from "./goals.js";
import { previewView } from "./preview.js";
import { systemsEditor } from "./systems.js";

// Stands in while the systems are missing, so that the other fields are checked meanwhile.
const SOME_SYSTEMS = { grid: { system: [1, 2] } };

let kept = null;

function formOf(job, isStrict = false, notes = []) {
  const form = { isStrict, notes, preview: null, problem: null, isChecking: false, key: null };
  const checkSoon = debounced(() => form.check(), 350);
  const changed = () => {
    Object.assign(form, { isChecking: true, key: null, turn: null });
    checkSoon();
  };
  form.systems = systemsEditor(job, changed);
  form.draft = draftOf(job, changed);
  form.job = () => ({ ...job, ...form.systems.value() });
  form.check = async () => {
    const [turn, isWhole] = [(form.turn = {}), Boolean(form.systems.value())];
    const outcome = await post("jobs/validate", isWhole ? form.job() : { ...job, ...SOME_SYSTEMS }).then(
      (preview) => ({ preview: isWhole && !form.draft.hasMistakes() ? preview : null, problem: null }),
      (problem) => ({ preview: null, problem }),
    );
    if (turn === form.turn) Object.assign(form, outcome, { isChecking: false });
    redraw();
  };
  return form;
}

const blankForm = () => formOf({ objective: { goal: "max" } });

export function newJobPage(signal) {
  if (!session.mayWrite) {
    return { title: () => "New job", view: () => h("div.card", empty("This token may only read", h("p", "Sign in with the full token to submit a job."))) };
  }
  let form = (kept ??= blankForm());
  let [failure, isSending] = [null, false];
  const procedures = source(() => getAll("procedures"));
  const simulators = source(async () => {
    const all = await getAll("simulators");
    const names = [...new Set(all.map(({ name }) => name))];
    const isFirstChoice = names.length === 1 && !form.isStrict && form.draft.get(["simulator"]) === undefined;
    if (isFirstChoice) form.draft.set(["simulator"], names[0]);
    else if (String(names) !== String(simulators.data?.names) || form.problem?.status === 0) form.check();
    return { all, names };
  });
  poll(signal, async () => void (await Promise.all([simulators.refresh(), procedures.data ?? procedures.refresh()])));

  async function openFile(file) {
    try {
      const { job, notes } = await upload("files/job", file);
      kept = form = formOf(job, true, notes);
      [form.filename, failure] = [file.name, null];
      await form.check();
    } catch (error) {
      failure = error;
    }
  }

  async function submit(event) {
    event.preventDefault();
    if (isSending) return;
    [form.isStrict, isSending] = [true, true];
    try {
      await form.systems.settle();
      if (!form.systems.value() || form.draft.hasMistakes()) await form.check();
      else return await send();
    } catch (problem) {
      Object.assign(form, { problem, preview: null });
    } finally {
      isSending = false;
    }
    focusOn("main [aria-invalid=true]");
  }

  // The key stays until the draft changes, so trying again after a lost answer makes no second job.
  async function send() {
    form.key ??= crypto.getRandomValues(new Uint32Array(4)).join("-");
    const status = await post("jobs", form.job(), { "Idempotency-Key": form.key });
    kept = null;
    location.hash = `#/jobs/${status.id}`;
  }

  /** A file's unknown field has no control, so this is the only way to be rid of it. */
  function mend({ field }) {
    const path = [...field.matchAll(/\[(\d+)\]|[^.[]+/g)].map(([step, index]) => (index ? Number(index) : step));
    const canRemove = typeof path.at(-1) === "string" && form.draft.get(path.slice(0, -1))?.[path.at(-1)] !== undefined;
    return canRemove && button("Remove it", () => form.draft.replace(path, undefined));
  }

  function simulatorView(fields) {
    const names = simulators.data?.names;
    return h(
      "div.stack",
      h(
        "div.fields",
        fields.select(["simulator"], "Simulator", (names ?? []).map((name) => [name, name])),
        fields.input(["name"], "Job name", { placeholder: "Optional" }),
      ),
      names?.length === 0 &&
        notice(
          "caution",
          h("p", "No simulator is registered yet. Serve your model, or ", h("a", { href: "#/simulators" }, "register one"), "."),
          serveCommand(),
        ),
    );
  }

  function view() {
    const { draft, problem } = form;
    const errors = problem?.errors ?? [];
    const fields = fieldsOf(draft, errors, form.isStrict);
    const pool = simulators.data?.all.filter(({ name }) => name === draft.data.simulator) ?? [];
    const isListed = pool.length && pool.every(({ outputs }) => outputs);
    const formulas = exact.isRecord(draft.data.formulas) ? Object.keys(draft.data.formulas) : [];
    const outputs = isListed ? [...new Set([...pool.flatMap((one) => one.outputs), ...formulas])] : null;
    const sections = [
      card("Model", { note: "Where the observations come from." }, simulatorView(fields)),
      card("Systems", { note: "The designs to compare." }, form.systems.view(fields, mend)),
      card("Known beforehand", { note: "Optional. What follows from the params costs no simulation." }, formulasView(fields)),
      card("Objective", { note: "What makes one system better than another." }, objectiveView(draft, fields, outputs)),
      card("Constraints", { note: "Limits that a system must meet, if you have any." }, constraintsView(draft, fields, outputs)),
      advancedView(draft, fields, errors, procedures.data ?? []),
    ];
    const download = () => save("job.json", exact.stringify(form.job(), 2), "\n");
    const actions = h(
      "div.actions",
      h("button.button.primary", { "aria-disabled": isSending }, icon("play"), "Start the job"),
      buttonUnless(!form.preview, [icon("down"), "Save as a file"], download),
    );
    const clear = () => void ((kept = form = blankForm()), (failure = null));
    return h(
      "div.stack",
      heading("New job", button("Clear", clear, { class: "quiet" }), filePicker("Open a job file", ".yaml,.yml,.json", openFile)),
      trouble(simulators.error),
      failure && notice("bad", failure.message),
      !failure && form.filename && notice(form.notes.length ? "caution" : "good", h("p", `Opened ${printable(form.filename)}.`), form.notes.map((note) => h("p", note))),
      h(
        "form.new-job",
        { onsubmit: submit, novalidate: true, onkeydown: keepEnterFromSubmitting },
        h("div.stack", sections),
        previewView(form, fields.strays(mend), actions),
      ),
    );
  }
  return { view, title: () => "New job" };
}

// A job may cost days of simulation, so only its button starts it.
function keepEnterFromSubmitting(event) {
  if (event.key === "Enter" && event.target.matches("input:not([type=file])")) event.preventDefault();
}
