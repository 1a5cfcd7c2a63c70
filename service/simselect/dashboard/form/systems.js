// The systems of a new job: a grid, a typed list, or an uploaded table.
// The service reads lists and tables, so that they mean the same here as on the command line.

import { upload } from "../api.js";
import { focusOn, h, redraw } from "../dom.js";
import { isRecord } from "../exact.js";
import { counted, printable, shortened, whole } from "../format.js";
import { debounced } from "../live.js";
import { icon } from "../states.js";
import { button, field, filePicker, notice, segments, table } from "../widgets.js";
import { draftOf } from "./draft.js";
import { fieldsOf } from "./fields.js";
import { GRID_VALUES, TEXT } from "./values.js";

const MODES = { grid: "Grid", list: "List", table: "Table file" };
const EXAMPLE = "name, servers, buffer\nsmall, 2, 10\nlarge, 4, 25";
const MARKS = [[undefined, "Detect"], ["point", "Point: 1.5"], ["comma", "Comma: 1,5"]];
const [ROWS_SHOWN, VALUES_SHOWN] = [5, 6];

/** Takes `grid` or `systems` out of `job`, if it has one of them in a shape that can be edited. */
export function systemsEditor(job, onChange) {
  const axes = draftOf({ rows: [{}] }, onChange);
  const reading = draftOf({}, () => readSoon());
  const tables = { list: {}, table: {} }; // each has a file, and then systems and notes, or an error
  const readSoon = debounced(read, 300);
  let mode = "grid";
  let [pasted, wanted] = ["", null];

  if (isRecord(job.grid) && job.systems == null) {
    axes.data.rows = Object.entries(job.grid).map(([name, values]) => ({ name, values }));
    delete job.grid;
  } else if (job.systems != null) {
    mode = "table";
    const named = typeof job.systems === "string" ? { file: job.systems } : job.systems;
    if (typeof named.file === "string") ({ file: wanted } = Object.assign(reading.data, named));
    else tables.table.systems = job.systems;
    delete job.systems;
  }

  async function read(held = tables[mode]) {
    if (!held?.file) return;
    const turn = (held.turn = {});
    const { sheet, decimal, encoding } = held === tables.table ? reading.data : {};
    const outcome = await upload("files/systems", held.file, { sheet, decimal, encoding }).catch((error) => ({ error }));
    if (turn !== held.turn) return;
    Object.assign(held, { systems: undefined, notes: [], error: null, isStale: false }, outcome);
    onChange();
    redraw();
  }

  function paste({ target }) {
    pasted = target.value;
    tables.list = pasted.trim() ? { ...tables.list, file: new File([pasted], "The list"), isStale: true } : {};
    onChange();
    readSoon();
  }

  const filledRows = () => axes.data.rows.filter((row) => row.name !== undefined || row.values !== undefined);

  function nameMistake(row) {
    if (row.name === undefined) return row.values !== undefined && "Give this param a name.";
    return axes.data.rows.find((other) => other.name === row.name) !== row && "This param is listed twice.";
  }

  /** The job's `grid` or `systems`; or null, while they are missing or cannot be read. */
  function value() {
    if (mode !== "grid") return tables[mode].systems && !tables[mode].isStale ? { systems: tables[mode].systems } : null;
    const rows = filledRows();
    if (!rows.length || axes.hasMistakes() || rows.some((row) => nameMistake(row) || !row.values)) return null;
    return { grid: Object.fromEntries(rows.map((row) => [row.name, row.values])) };
  }

  function gridView({ claim, isStrict }) {
    const { rows } = axes.data;
    const errors = rows.flatMap((row, at) => {
      const isNeeded = row.values === undefined && (row.name !== undefined || (!at && !filledRows().length));
      const messages = {
        name: nameMistake(row),
        values: isNeeded ? "Enter the values to try." : claim(`grid.${row.name}`)[0]?.message,
      };
      return Object.entries(messages).flatMap(([key, message]) => (message ? [{ field: `rows[${at}].${key}`, message }] : []));
    });
    const { input } = fieldsOf(axes, errors, isStrict);
    const setRows = (changed, at) => {
      axes.replace(["rows"], changed.length ? changed : [{}]);
      focusOn(`[id="field-rows[${at}].name"]`);
    };
    const line = (row, at) =>
      h(
        "div.axis",
        input(["rows", at, "name"], "Param", { placeholder: at ? "" : "servers" }),
        input(["rows", at, "values"], "Values", {
          as: GRID_VALUES,
          placeholder: at ? "" : "2, 3, 4   or   10 to 50 step 5",
          help: Array.isArray(row.values) && echo(row.values),
        }),
        button(icon("close"), () => setRows(rows.filter((other) => other !== row), Math.max(at - 1, 0)), {
          class: "quiet square",
          "aria-label": `Remove param ${at + 1}`,
        }),
      );
    return h(
      "div.stack",
      h("p.note", "Every combination of these values is one system. Name the params as your model reads them."),
      h("div.stack", rows.map(line)),
      h("div", button([icon("plus"), "Add a param"], () => setRows([...rows, {}], rows.length))),
    );
  }

  function listView({ isStrict }) {
    const help = "A header, then one line a system. You can paste cells from a spreadsheet. The name column is optional.";
    const error = tables.list.error?.message ?? (isStrict && !pasted.trim() && "Enter the systems.");
    const props = { rows: 6, placeholder: EXAMPLE, value: pasted, oninput: paste };
    return h("div.stack", field({ id: "pasted", label: "Systems", help, error }, "textarea", props), glimpse(tables.list));
  }

  function tableView({ isStrict }) {
    const { file, error, systems } = tables.table;
    const { input, select } = fieldsOf(reading);
    const take = (chosen) => read((tables.table = { file: chosen }));
    const isMissing = isStrict && !file && !systems;
    const hint = wanted ? `The job file names ${wanted}. Choose that table here.` : "CSV or xlsx: a header, then one row a system.";
    const picker = filePicker("Choose a table", ".csv,.tsv,.txt,.xlsx", take, { "aria-invalid": Boolean(error || isMissing) });
    const options = h(
      "div.fields",
      input(["sheet"], "Sheet", { placeholder: "Detect" }),
      select(["decimal"], "Decimal mark", MARKS),
      input(["encoding"], "Encoding", { placeholder: "Detect, or such as cp1252" }),
    );
    return h(
      "div.stack",
      h("div.actions", picker, h("span.note", printable(file?.name ?? (systems ? "From the job file" : hint)))),
      (error || isMissing) && notice("bad", error?.message ?? "Choose a table of systems."),
      file && h("details", { open: Boolean(error) || null }, h("summary", "How to read it"), options),
      glimpse(tables.table),
    );
  }

  function view(fields, mend) {
    const choose = (chosen) => {
      mode = chosen;
      onChange();
      if (tables[mode]?.isStale) return read();
    };
    const editor = { grid: gridView, list: listView, table: tableView }[mode](fields);
    return h(
      "div.stack",
      h("div", segments("Kind of systems", MODES, mode, choose)),
      h("div", { key: mode }, editor),
      fields.listed(fields.claim("grid", "systems"), mend),
    );
  }

  /** Ends any reading that typing has left due. The delayed one may overtake this one. */
  async function settle() {
    while (tables[mode]?.isStale) await read();
  }

  return { view, value, settle };
}

/** How the text was read, so that a slip shows before the job runs. */
function echo(values) {
  const shown = values.length > VALUES_SHOWN ? [...values.slice(0, VALUES_SHOWN - 2), null, values.at(-1)] : values;
  const texts = shown.map((value, at) => (shown !== values && at === VALUES_SHOWN - 2 ? "…" : GRID_VALUES.show([value])));
  return `${counted(values.length, "value")}: ${shortened(texts.join(" · "), 120)}`;
}

function glimpse({ systems, notes = [] }) {
  if (!Array.isArray(systems)) return null;
  const first = systems.slice(0, ROWS_SHOWN).filter(isRecord);
  const keys = [...new Set(first.flatMap((system) => Object.keys(system.params ?? {})))].slice(0, 12);
  const cell = (value) => h("td", value === undefined ? "" : printable(shortened(TEXT.show(value), 60)));
  const rows = first.map((system) => h("tr", cell(system.name), keys.map((key) => cell(system.params?.[key]))));
  const more = systems.length > ROWS_SHOWN ? `; these are the first ${whole(ROWS_SHOWN)}.` : ".";
  return h(
    "div.stack",
    notes.length > 0 && notice("caution", notes.map((note) => h("p", note))),
    h("div.inset", table("Systems read", ["Name", ...keys], rows)),
    h("p.note", `Read ${counted(systems.length, "system")}${more}`),
  );
}
