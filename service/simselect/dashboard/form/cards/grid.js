// Designs or scenarios as every combination of some params' values.

import { focusOn, h } from "../../dom.js";
import { counted, shortened } from "../../format.js";
import { icon } from "../../states.js";
import { button } from "../../widgets.js";
import { draftOf } from "../draft.js";
import { fieldsOf } from "../fields.js";
import { GRID_VALUES, nameFrom } from "../values.js";

const VALUES_SHOWN = 6;
const OF_DESIGNS = {
  field: "grid",
  prefix: "field",
  meaning: "Every combination of these values is one design. Name the params as your model reads them.",
  example: ["servers", "2, 3, 4"],
};

/** `field` is the job's, and `prefix` tells apart the ids of two grids on a page. */
export function gridEditor(grid, onChange, { field, prefix, meaning, example } = OF_DESIGNS) {
  const given = Object.entries(grid).map(([name, values]) => ({ name, values: writtenOut(values) }));
  const axes = draftOf({ rows: given.length ? given : [{}] }, onChange);
  const filledRows = () => axes.data.rows.filter((row) => row.name !== undefined || row.values !== undefined);

  function nameMistake(row) {
    if (row.name === undefined) return row.values !== undefined && "Give this param a name.";
    return axes.data.rows.find((other) => other.name === row.name) !== row && "This param is listed twice.";
  }

  function value() {
    const rows = filledRows();
    if (!rows.length || axes.hasMistakes() || rows.some((row) => nameMistake(row) || row.values === undefined)) return null;
    return { [field]: Object.fromEntries(rows.map((row) => [row.name, row.values])) };
  }

  /** In the service's order and under its names: the last param varies fastest. */
  function designs() {
    const lists = Object.entries(value()?.[field] ?? {}).map(([name, values]) => [name, Array.isArray(values) ? values : [values]]);
    const at = (position) => {
      const pairs = [];
      for (const [name, values] of lists.toReversed()) {
        pairs.unshift([name, values[position % values.length]]);
        position = Math.floor(position / values.length);
      }
      const params = Object.fromEntries(pairs);
      return { name: nameFrom(params), params };
    };
    return { at, length: lists.length && lists.reduce((count, [, values]) => count * values.length, 1) };
  }

  function view({ claim, isStrict }) {
    const { rows } = axes.data;
    const errors = rows.flatMap((row, at) => {
      const isNeeded = row.values === undefined && (row.name !== undefined || (!at && !filledRows().length));
      const messages = {
        name: nameMistake(row),
        values: isNeeded ? "Enter the values to try." : claim(`${field}.${row.name}`)[0]?.message,
      };
      return Object.entries(messages).flatMap(([key, message]) => (message ? [{ field: `rows[${at}].${key}`, message }] : []));
    });
    const { input } = fieldsOf(axes, errors, isStrict, prefix);
    const setRows = (changed, at) => {
      axes.replace(["rows"], changed.length ? changed : [{}]);
      focusOn(`[id="${prefix}-rows[${at}].name"]`);
    };
    const line = (row, at) =>
      h(
        "div.axis",
        input(["rows", at, "name"], "Param", { placeholder: at ? "" : example[0] }),
        input(["rows", at, "values"], "Values", {
          as: GRID_VALUES,
          placeholder: at ? "" : example[1],
          help: Array.isArray(row.values) && echo(row.values),
        }),
        button(icon("close"), () => setRows(rows.filter((other) => other !== row), Math.max(at - 1, 0)), {
          class: "quiet square",
          "aria-label": `Remove param ${at + 1}`,
        }),
      );
    return h(
      "div.stack",
      h("p.note", meaning, " For a range, write ", h("code.unbroken", "10 to 50 step 5"), "."),
      h("div.stack", rows.map(line)),
      h("div", button([icon("plus"), "Add a param"], () => setRows([...rows, {}], rows.length))),
    );
  }

  const params = () => filledRows().map(({ name }) => name).filter(Boolean);
  return { view, value, designs, params, count: () => designs().length };
}

/** A job file may have a range as a lone text. */
function writtenOut(values) {
  if (typeof values !== "string" || !/^\S+ to \S+ (step|by) \S+$/i.test(values)) return values;
  try {
    const read = GRID_VALUES.read(values);
    return typeof read[0] === "string" ? values : read;
  } catch {
    return values; // the service says what is wrong with it
  }
}

/** How the text was read, so that a slip shows before the job runs. */
function echo(values) {
  const shown = values.length > VALUES_SHOWN ? [...values.slice(0, VALUES_SHOWN - 2), null, values.at(-1)] : values;
  const texts = shown.map((value, at) => (shown !== values && at === VALUES_SHOWN - 2 ? "…" : GRID_VALUES.show([value])));
  return `${counted(values.length, "value")}: ${shortened(texts.join(" · "), 120)}`;
}
