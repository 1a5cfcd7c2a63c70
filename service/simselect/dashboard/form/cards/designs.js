// The designs of a job, shown as they were read, with its filter and its baseline.
// Each way of giving them has a `view`, a `value` for the job, and `designs` with `length` and `at`.

import { h } from "../../dom.js";
import * as exact from "../../exact.js";
import { counted, printable, whole } from "../../format.js";
import { debounced } from "../../live.js";
import { icon } from "../../states.js";
import { button, field, filePicker, notice, pager, segments } from "../../widgets.js";
import { isComparing } from "../aim.js";
import { draftOf } from "../draft.js";
import { TEXT } from "../values.js";
import { gridEditor } from "./grid.js";
import { glimpse, keepView, readingView, readTable, TABLE_ENDINGS } from "./tables.js";

const EXAMPLE = "name, servers, buffer\nsmall, 2, 10\nlarge, 4, 25";
const [ROWS_SHOWN, PARAMS_SHOWN, NAMES_LISTED] = [5, 30, 500];

/** `given` came with the job. They never pass through text, which might change a param's type. */
function listEditor(given, onChange) {
  let [pasted, held] = ["", {}];
  const read = () => readTable("files/systems", held, reading.data, onChange);
  const readSoon = debounced(read, 300);
  const reading = draftOf({}, readSoon);
  const designs = () => (held.content ? given.concat(held.content.systems) : given);

  function paste({ target }) {
    pasted = target.value;
    held = pasted.trim() ? { content: held.content, file: new File([pasted], "The list"), isStale: true } : {};
    onChange();
    readSoon();
  }

  function view({ isStrict }) {
    const help = "A header, then one line a design. You can paste cells from a spreadsheet. The name column is optional.";
    const error = held.error?.message ?? (isStrict && !pasted.trim() && !given.length && "Enter the designs.");
    const props = { rows: given.length ? 3 : 6, placeholder: given.length ? headerOf(given[0]) : EXAMPLE, value: pasted, oninput: paste };
    const label = given.length ? "More designs" : "Designs";
    return h("div.stack", field({ id: "pasted", label, help, error }, "textarea", props), keepView(reading, "list", held.error));
  }

  return {
    view,
    designs,
    value: () => (held.isStale || held.error || !designs().length ? null : { systems: designs() }),
    notes: () => held.content?.notes,
    isAddedTo: given.length > 0,
    removal: (at) => at < given.length && (() => (given.splice(at, 1), onChange())),
    /** The reading that typing has left due may overtake this one. */
    async settle() {
      while (held.isStale) await read();
    },
  };
}

/** `named` is how a job file refers to a table, which the browser cannot open by itself. */
function fileEditor({ file: wanted, ...options }, onChange) {
  let held = {};
  const read = () => readTable("files/systems", held, reading.data, onChange);
  const reading = draftOf(options, debounced(read, 300));

  function view({ isStrict }) {
    const { file, error } = held;
    const isMissing = isStrict && !file;
    const hint = wanted ? `The job file names ${wanted}. Choose that table here.` : "CSV or xlsx: a header, then one row a design.";
    const take = (chosen) => ((held = { file: chosen }), read());
    const picker = filePicker("Choose a table", TABLE_ENDINGS, take, { "aria-invalid": Boolean(error || isMissing) });
    return h(
      "div.stack",
      h("div.actions", picker, h("span.note", printable(file?.name ?? hint))),
      (error || isMissing) && notice("bad", error?.message ?? "Choose a table of designs."),
      keepView(reading, "designs", error),
      file && readingView(reading, "designs", Boolean(error)),
    );
  }

  const designs = () => held.content?.systems ?? [];
  return { view, designs, value: () => (held.content ? { systems: designs() } : null), notes: () => held.content?.notes };
}

/** Takes `grid` or `systems` out of `job`, if it has one of them in a shape that can be edited. */
export function designsEditor(draft, results, onChange) {
  const job = draft.data;
  const named = typeof job.systems === "string" ? { file: job.systems } : job.systems;
  const isGrid = exact.isRecord(job.grid) && job.systems == null;
  let mode = Array.isArray(job.systems) ? "list" : typeof named?.file === "string" ? "file" : "grid";
  let [isChosen, offset] = [isGrid || mode !== "grid", 0];
  const editors = {
    results: { view: () => results.paramsView(draft), value: () => ({}), designs: () => [], params: () => results.params(draft) },
    grid: gridEditor(isGrid ? job.grid : {}, onChange),
    list: listEditor(mode === "list" ? job.systems : [], onChange),
    file: fileEditor(mode === "file" ? named : {}, onChange),
  };
  if (isChosen) delete job[isGrid ? "grid" : "systems"];

  /** A table of results gives the designs, until the user chooses otherwise. */
  const current = () => (results.isInUse && !isChosen ? "results" : mode);

  function choose(chosen) {
    [isChosen, offset] = [chosen !== "results", 0];
    if (isChosen) mode = chosen;
    onChange();
  }

  function shownDesigns(editor, designs, kept) {
    if (!designs.length) return null;
    offset = Math.min(offset, ROWS_SHOWN * Math.floor((designs.length - 1) / ROWS_SHOWN));
    const places = Array.from({ length: Math.min(ROWS_SHOWN, designs.length - offset) }, (_, at) => offset + at);
    const shown = places.map((at) => asDesign(designs.at(at)));
    const keys = [...new Set(shown.flatMap(({ params }) => Object.keys(params)))].slice(0, PARAMS_SHOWN);
    const hasNames = editor !== editors.grid && shown.some(({ name }) => name);
    const rows = shown.map(({ name, params }, row) => {
      const remove = editor.removal?.(places[row]);
      const label = `Remove ${name || `design ${places[row] + 1}`}`;
      const values = keys.map((key) => (Object.hasOwn(params, key) ? exact.stringify(params[key]) : ""));
      return [...(hasNames ? [name] : []), ...values, remove ? button(icon("close"), remove, { class: "quiet square", "aria-label": label }) : ""];
    });
    const filtered = kept < designs.length ? `, all shown here. The filter keeps ${whole(kept)}` : "";
    return h(
      "div.stack",
      glimpse("Designs as read", [...(hasNames ? ["Name"] : []), ...keys, h("td")], rows, editor.notes?.()),
      h(
        "div.spread",
        h("p.note", `Read ${counted(designs.length, "design")}${filtered}.`),
        pager({ offset, size: ROWS_SHOWN, total: designs.length }, (to) => void (offset = to)),
      ),
    );
  }

  /** `kept` is how many designs the service has counted, after the filter. */
  function view(fields, mend, kept) {
    const modes = { ...(results.isInUse && { results: "From the results" }), grid: "Grid", list: "List", file: "Table file" };
    const editor = editors[current()];
    const designs = editor.designs();
    return h(
      "div.stack",
      h("div", segments("Kind of designs", modes, current(), choose)),
      editor.isAddedTo && shownDesigns(editor, designs, kept),
      h("div", { key: current() }, editor.view(fields)),
      !editor.isAddedTo && shownDesigns(editor, designs, kept),
      fields.listed(fields.claim("grid", "systems"), mend),
      h(
        "div.fields.roomy",
        fields.input(["where"], "Only where", { placeholder: "nurses <= 2*doctors", help: "Optional. Keeps only the designs for which this is true." }),
        !isComparing(draft) && baselineView(fields, "Optional. The answer is compared with this baseline, which must be one of the designs."),
      ),
    );
  }

  function baselineView({ input, select }, help) {
    const label = "Today's design";
    if (current() === "results") {
      return input(["baseline"], label, { help: `${help} For policy=today, the value today is enough.`, placeholder: "Its name in the table" });
    }
    const designs = editors[current()].designs();
    const names = Array.from({ length: Math.min(designs.length, NAMES_LISTED) }, (_, at) => asDesign(designs.at(at)).name);
    if (!names.length || names.length < designs.length || names.includes("")) {
      return input(["baseline"], label, { help, offers: names.filter(Boolean), placeholder: names[0] ? `Such as ${names[0]}` : "Its name" });
    }
    return select(["baseline"], label, [[undefined, "None"], ...names.map((name) => [name, printable(name)])], { help });
  }

  function hasParam(name) {
    const editor = editors[current()];
    if (editor.params) return editor.params().includes(name);
    return editor.designs().some((system) => Object.hasOwn(asDesign(system).params, name));
  }

  return {
    view,
    baselineView,
    hasParam,
    value: () => editors[current()].value(),
    settle: () => editors[current()].settle?.(),
    areFromResults: () => current() === "results",
  };
}

/** A job may hold a design's params under `params`, or beside its name. */
function asDesign(system) {
  const { name, simulator, ...rest } = exact.isRecord(system) ? system : {};
  return { name: name === undefined ? "" : TEXT.show(name), params: exact.isRecord(rest.params) ? rest.params : rest };
}

const headerOf = (system) => ["name", ...Object.keys(asDesign(system).params)].join(", ");
