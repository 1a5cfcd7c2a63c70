// Tables of replications that were run elsewhere, in place of a simulator.

import { postFiles } from "../../api.js";
import { h, redraw } from "../../dom.js";
import * as exact from "../../exact.js";
import { counted, printable, whole } from "../../format.js";
import { debounced } from "../../live.js";
import { icon } from "../../states.js";
import { button, filePicker, notice } from "../../widgets.js";
import { draftOf } from "../draft.js";
import { glimpse, readingView, readTable, TABLE_ENDINGS } from "./tables.js";

/** `given` may hold what another form has `chosen`, or the `rowsBefore` of the job's last round. */
export function resultsEditor(onChange, given) {
  const { tables = [], options = {}, rowsBefore = 0 } = given ?? {}; // a table has a file, then content or an error
  const read = (held) => readTable("files/results", held, reading.data, onChange);
  const reading = draftOf(options, debounced(() => tables.forEach(read), 300));
  const columns = () => tables.flatMap(({ content }) => content?.columns ?? []);
  const namesOf = (some) => [...new Set(some.map(({ name }) => name))];
  let [outcome, turn] = [null, null]; // what the service makes of the tables: a reading, or a problem
  const rows = () => outcome?.reading?.runs ?? tables.reduce((sum, { content }) => sum + (content?.rows ?? 0), 0);
  const longOutputs = new Set(); // a reading lists them all only until the job names its own
  const isReady = () => tables.length > 0 && tables.every(({ content }) => content);

  // A copy, since a browser cannot send a file that was saved again after it was chosen.
  async function add(chosen) {
    const held = { file: new File([await chosen.arrayBuffer()], chosen.name) };
    const at = tables.findIndex(({ file }) => file.name === chosen.name);
    tables[at < 0 ? tables.length : at] = held;
    await read(held);
  }

  function line(held) {
    const name = printable(held.file.name);
    const drop = () => (tables.splice(tables.indexOf(held), 1), onChange());
    const size = held.content ? counted(held.content.rows, "row") : held.error ? "not read" : "reading…";
    return h(
      "div.stack",
      h("div.spread", h("p", h("strong", name), h("span.note", ` · ${size}`)), button(icon("close"), drop, { class: "quiet square", "aria-label": `Remove ${name}` })),
      held.error && notice("bad", held.error.message),
      held.content && glimpse(`First rows of ${name}`, held.content.columns.map(({ name }) => name), held.content.first, held.content.notes),
    );
  }

  function view({ isStrict }) {
    const [isMissing, hasError] = [isStrict && !tables.length, tables.some(({ error }) => error)];
    const picker = filePicker(tables.length ? "Add more results" : "Choose the results", `${TABLE_ENDINGS},.dat,.parquet`, add, {
      multiple: true,
      "aria-invalid": isMissing || hasError,
    });
    const isShort = isReady() && rows() <= rowsBefore;
    return h(
      "div.stack",
      h("p.note", "CSV, xlsx or Parquet, with the design's params or its name, the outputs, and each run's seed if you have it."),
      h("div.stack", tables.map(line)),
      h("div", picker),
      isMissing && notice("bad", "Choose a table of results."),
      isShort && notice("caution", `This is ${counted(rows(), "run")}, and the last round had ${whole(rowsBefore)}. Give the earlier results as well as the new ones.`),
      tables.length > 0 && readingView(reading, "results", hasError),
    );
  }

  /** A box for each column. `choose` gets those that are ticked, in the table's order. */
  function columnsView(label, ticked, choose, isInvalid = false) {
    const names = [...new Set([...namesOf(columns()), ...ticked])];
    const box = (name) => {
      const onchange = ({ target }) => choose(names.filter((one) => (one === name ? target.checked : ticked.includes(one))));
      const props = { type: "checkbox", checked: ticked.includes(name), onchange, "aria-invalid": isInvalid };
      return h("div.field", h("label.check", h("input", props), printable(String(name))));
    };
    return h("div.traits", { role: "group", "aria-label": label }, names.map(box));
  }

  const tickedParams = (draft) => [draft.get(["table", "params"]) ?? []].flat();

  function paramsView(draft) {
    const choose = (names) => draft.replace(["table", "params"], names.length ? names : undefined);
    const how = " Tick the columns that tell designs apart. If you tick none, they are detected, and the reading says which were taken.";
    return h(
      "div.stack",
      h("p.note", "The designs are those that the table holds.", columns().length > 0 && how),
      columnsView("Params", tickedParams(draft), choose),
    );
  }

  function params(draft) {
    const detected = outcome?.reading?.columns.filter(({ role }) => role === "param") ?? [];
    return [...tickedParams(draft), ...namesOf(detected)];
  }

  function send(path, job) {
    const parts = [["job", new File([exact.stringify(job)], "job.json")], ...tables.map(({ file }) => ["results", file])];
    return postFiles(path, parts, reading.data);
  }

  /** The job may be unfinished. A later call overtakes this one. */
  async function preview(job) {
    const mine = (turn = {});
    const found = isReady() ? await send("analyses/reading", job).catch(({ message }) => ({ problem: message })) : null;
    if (mine === turn) outcome = found;
    redraw();
  }

  function outputs() {
    const isLong = outcome?.reading?.columns.some(({ role }) => role === "output name");
    if (!isLong) return namesOf(columns().filter(({ numeric }) => numeric));
    outcome.reading.outputs.forEach((name) => longOutputs.add(name));
    return [...longOutputs];
  }

  /** The preview's reading has only the outputs that the job names, so this asks for one without a question. */
  async function allOutputs(table, scenarios) {
    const found = await send("analyses/reading", { table, scenarios }).catch(({ message }) => ({ problem: message }));
    if (!found.reading) outcome = found;
    return found.reading?.outputs ?? [];
  }

  return {
    isInUse: Boolean(given),
    chosen: { tables, options },
    view,
    paramsView,
    columnsView,
    params,
    isReady,
    rows,
    outputs,
    allOutputs,
    preview,
    names: () => namesOf(columns()),
    outcome: () => outcome,
    analyse: (job) => send("analyses", job),
  };
}
