// A job that is being written. The service checks it after every pause in typing, and its answer is
// either the preview or the errors at the fields.

import { post } from "../api.js";
import { redraw } from "../dom.js";
import * as exact from "../exact.js";
import { debounced } from "../live.js";
import { aimEditor, isComparing } from "./aim.js";
import { spellOutComparison } from "./cards/comparison.js";
import { designsEditor } from "./cards/designs.js";
import { resultsEditor } from "./cards/results.js";
import { scenariosEditor } from "./cards/scenarios.js";
import { stoppingEditor } from "./cards/stopping.js";
import { draftOf } from "./draft.js";
import { outputsBehind } from "./formulas.js";

// These stand in while the designs are missing, so that the other fields are checked meanwhile.
const SOME_DESIGNS = { grid: { design: [1, 2] } };
const ABOUT_DESIGNS = /^(formulas|where|baseline)\b/;

/** Until `isStrict`, an empty field is not blamed. With `tables`, the job is to be asked of results. */
export function formOf(data, { isStrict = false, tables = null } = {}) {
  const form = { isStrict, preview: null, problem: null, isChecking: false };
  let [key, turn] = [null, null];
  const checkSoon = debounced(() => form.isChecking && check(), 350);
  const results = resultsEditor(changed, tables);
  spellOutComparison(data);
  delete data.read_by_formulas; // the service works it out anew
  const draft = draftOf(data, changed);
  const designs = designsEditor(draft, results, changed);
  const scenarios = scenariosEditor(draft, results, changed);
  const readByFormulas = () => outputsBehind(data.formulas, (name) => scenarios.params().includes(name) || designs.hasParam(name));
  const aim = aimEditor(draft, () => stopping.followTheJob());
  const stopping = stoppingEditor(draft, results, aim, readByFormulas);

  function changed() {
    [form.isChecking, key, turn] = [true, null, null];
    checkSoon();
  }

  function settings() {
    const unfit = results.isInUse ? ["simulator", "based_on", "budget"] : ["table"];
    if (!scenarios.areInUse()) unfit.push("per_scenario");
    return Object.fromEntries(Object.entries(data).filter(([field]) => !unfit.includes(field)));
  }

  const job = () => ({ ...settings(), ...designs.value(), ...scenarios.value() });

  const ownErrors = () => [...aim.errors(), ...stopping.errors()];

  /** What has yet to be filled in, in words. */
  function lacking() {
    const measures = [data.objective, data.objectives, data.constraints, data.compare].flat().filter(exact.isRecord);
    const isOpen = (limit) => exact.isRecord(limit) && (limit.at_most ?? limit.at_least ?? limit.zone) == null;
    const gaps = [
      results.isInUse && !results.isReady() && "a table of results",
      !designs.value() && "the designs",
      !scenarios.value() && "the scenarios",
      measures.some(({ output }) => output == null) && "an output",
      [data.constraints].flat().some(isOpen) && "a limit",
      ...ownErrors().map(({ lacks }) => lacks),
    ];
    return [...new Set(gaps.filter(Boolean))];
  }

  function isWhole() {
    const hasParts = designs.value() && scenarios.value() && (!results.isInUse || results.isReady());
    return hasParts && !draft.hasMistakes() && !ownErrors().length;
  }

  /** The service counts a design once for each scenario, unless one answer serves for them all. */
  function designsIn({ systems }, trial) {
    const isApart = trial.scenarios && (isComparing(draft) || trial.per_scenario);
    return isApart ? systems / (scenarios.count() ?? 1) : systems;
  }

  async function check() {
    const mine = (turn = {});
    const hasDesigns = designs.value() && !designs.areFromResults();
    const hasAllParams = hasDesigns && scenarios.value() && !scenarios.columns();
    const isReal = hasDesigns && isWhole();
    const trial = { ...stopping.standIn(structuredClone(settings())), ...(hasDesigns ? designs.value() : SOME_DESIGNS), ...scenarios.standIn() };
    if (!trial.scenarios) delete trial.per_scenario;
    delete trial.table; // the reading checks that
    if (results.isInUse) results.preview(job());
    const outcome = await post("jobs/validate", trial).then(
      (preview) => ({ preview: isReal ? preview : null, kept: hasDesigns ? designsIn(preview, trial) : undefined, problem: null }),
      (problem) => {
        const isMoot = !hasAllParams && problem.errors.length && problem.errors.every(({ field }) => ABOUT_DESIGNS.test(field));
        return { preview: null, kept: undefined, problem: isMoot ? null : problem };
      },
    );
    if (mine === turn) Object.assign(form, outcome, { isChecking: false });
    redraw();
  }

  // The key stays until the draft changes, so trying again after a lost answer makes no second job.
  function send() {
    if (results.isInUse) return results.analyse(job());
    key ??= crypto.getRandomValues(new Uint32Array(4)).join("-");
    return post("jobs", job(), { "Idempotency-Key": key });
  }

  /** The stored job's status; or nothing, and the form says why. */
  async function submit() {
    form.isStrict = true;
    await designs.settle();
    if (!isWhole()) return check();
    try {
      return await send();
    } catch (problem) {
      turn = null; // a check that is still due would wipe out what only the submission could find
      Object.assign(form, { problem, preview: null, isChecking: false });
    }
  }

  function useResults(isInUse) {
    results.isInUse = isInUse;
    draft.replace(["budget"], data.budget); // its fields vanish, and so must their mistakes
    if (isComparing(draft)) stopping.followTheJob(); // a table needs no end, and a simulator does
  }

  const errors = () => [...ownErrors(), ...(form.problem?.errors ?? [])];
  return Object.assign(form, { draft, designs, scenarios, results, aim, stopping, readByFormulas, job, lacking, isWhole, errors, check, submit, useResults });
}
