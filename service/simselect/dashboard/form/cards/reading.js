// How the tables of results are read. The service says so after every change, before there is an
// answer, and the job's `table` changes it.

import { h } from "../../dom.js";
import { printable } from "../../format.js";
import { button, notice, table } from "../../widgets.js";

const ROLES = {
  name: "Names the design",
  param: "Param",
  scenario: "Scenario",
  seed: "Seed",
  run: "Tells runs apart",
  step: "Orders a run's rows",
  filter: "Says which rows count",
  "output name": "Names the output",
  output: "Output",
  unused: "Not used",
};
const PER_RUN = [[undefined, "Detect"], ["last", "The last row"], ["mean", "Their mean"], ["sum", "Their sum"], ["min", "The least"], ["max", "The greatest"]];

/** The service puts the names of settings between backticks. */
const withCode = (text) => text.split(/`([\w :.-]+)`/).map((part, at) => (at % 2 ? h("code", part) : part));

export function readingCard({ draft, results }, fields) {
  const { reading, problem, mend = {} } = results.outcome() ?? {};
  const columns = results.names().map((name) => [name, printable(name)]);
  const detect = [undefined, "Detect"];
  const none = ["none", "There is none"];

  function set(name, value) {
    draft.replace(["table", name], value);
    if (!Object.keys(draft.get(["table"]) ?? {}).length) draft.replace(["table"], undefined);
  }

  function setLong(at, column) {
    const pair = [...(draft.get(["table", "long"]) ?? [column, results.names().findLast((name) => name !== column)])];
    pair[at] = column;
    set("long", column === undefined ? undefined : pair);
  }

  const choose = (name, label, choices) => fields.select(["table", name], label, choices, { choose: (value) => set(name, value) });
  const long = (at, label, choices) => fields.select(["table", "long", at], label, choices, { choose: (column) => setLong(at, column) });
  // A job may have a list of columns, which is then offered as it stands.
  const run = draft.get(["table", "run"]);
  const runs = [detect, none, ...columns].map(([name, text]) => [run?.length === 1 && run[0] === name ? run : name, text]);
  const mended = Object.entries(mend).map(([name, value]) => `${name} to ${[value].flat().join(", ")}`);
  const apply = () => Object.entries(mend).forEach(([name, value]) => set(name, value));
  const role = ({ name, role }) => h("tr", h("td", printable(name)), h("td", ROLES[role] ?? role));
  return h(
    "div.stack",
    h(
      "div.stack",
      { "aria-live": "polite" },
      reading && notice("good", reading.lines.map((line) => h("p", printable(line)))),
      problem && notice("bad", problem.split("\n").map((line) => h("p", withCode(printable(line)))), mended.length > 0 && h("p", button(printable(`Set ${mended.join(", and ")}`), apply))),
      !reading && !problem && h("p.note", "Reading…"),
    ),
    h(
      "div.fields.roomy",
      choose("run", "Runs are told apart by", runs),
      choose("per_run", "Of a run's several rows, take", PER_RUN),
      choose("seed", "The seeds are under", [detect, none, ...columns]),
      fields.input(["table", "rows"], "Rows to keep", { placeholder: "All", help: "Such as state == 'COMPLETE'" }),
      long(0, "Outputs are named", [[undefined, "In the header"], ...columns.map(([name, text]) => [name, `Under ${text}`])]),
      draft.get(["table", "long"]) && long(1, "Their values are under", columns),
    ),
    reading && h("details", h("summary", "Each column's role"), h("div.inset.glimpse", table("Roles of the columns", ["Column", "Role"], reading.columns.map(role)))),
  );
}
