// The registered simulators, with their health and load.

import { getAll, mayChange, remove, session } from "../api.js";
import { focusOn, h } from "../dom.js";
import { counted, printable, shortened, whole } from "../format.js";
import { poll, source } from "../live.js";
import { registration } from "./register.js";
import { badge, icon } from "../states.js";
import { button, dialog, empty, heading, loading, meter, table, trouble } from "../widgets.js";

export const mayRegister = () => ["admin", "simulator"].includes(session.role);

export function serveCommand() {
  const service = (location.origin + location.pathname).replace(/\/$/, "");
  return h("pre", h("code", `simselect simulator serve model.py:simulate --register ${service}`));
}

export function simulatorsPage(signal) {
  const simulators = source(() => getAll("simulators"));
  const modal = dialog();
  poll(signal, simulators.refresh);

  function askToRemove({ id, name, url }) {
    modal.open({
      title: `Remove ${printable(name)}?`,
      verb: "Remove",
      tone: "danger",
      body: () => h("p", `Jobs stop calling ${url}. Those with no other simulator of that name wait until one is registered.`),
      async submit() {
        await remove(`simulators/${id}`);
        await simulators.refresh();
        setTimeout(() => focusOn("h1")); // the button that had the focus is gone
      },
    });
  }

  function row(one) {
    const facts = [`Version ${shortened(one.version, 24)}`, one.protocol === "umbridge" && "UM-Bridge"];
    facts.push(one.steady_state && "steady state", one.has_token && "has a token", one.owner && `registered by ${one.owner}`);
    const load = `${whole(one.busy)} of ${counted(one.slots, "slot")} busy`;
    const outputs = one.outputs && printable(shortened(one.outputs.join(", "), 120));
    const removal = { class: "quiet", "aria-label": `Remove ${one.url}` };
    return h(
      "tr",
      { key: one.id },
      h("th.name", { scope: "row" }, printable(one.name), h("p.note", one.url), h("p.note", facts.filter(Boolean).join(" · "))),
      h(
        "td.name",
        one.healthy ? badge("Healthy", "check", "good") : badge("Not answering", "alert", "bad"),
        one.problem && h("p.note", one.problem),
      ),
      h("td", h("div.progress", meter(one.busy / (one.slots || 1), "Load"), h("p.note", load))),
      h("td.name", { "data-label": "Outputs" }, outputs ?? h("span.note", "Not listed")),
      h("td.number", { "data-label": "Replications" }, whole(one.observations)),
      h("td.number", mayRegister() && mayChange(one) && button("Remove", () => askToRemove(one), removal)),
    );
  }

  function list(items) {
    if (!items.length && !mayRegister()) return h("div.card", empty("No simulators yet", h("p", "Registering one takes a simulator token.")));
    if (!items.length) {
      const how = "Serve your model, and it registers itself. One that already runs can be registered by its URL.";
      return h("div.card", empty("No simulators yet", h("p", how), serveCommand()));
    }
    const header = ["Simulator", "Health", "Load", "Outputs", h("th.number", "Replications"), h("td")];
    const note = "Simulators with the same name share a job's work. Replications count from the service's start.";
    return h("section.card.stacked-rows", table("Simulators", header, items.map(row)), h("p.note.foot", note));
  }

  function view() {
    const { data, error } = simulators;
    const register = () => modal.open(registration(simulators.refresh));
    const add = button([icon("plus"), "Register a simulator"], register, { class: "primary" });
    return h(
      "div.stack",
      heading("Simulators", mayRegister() && add),
      trouble(error, data),
      data ? list(data) : !error && loading(),
      modal.view(),
    );
  }
  return { view, title: () => "Simulators" };
}
