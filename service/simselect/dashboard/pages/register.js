// The form that registers a simulator, in either protocol.

import { post } from "../api.js";
import { h } from "../dom.js";
import { draftOf } from "../form/draft.js";
import { fieldsOf } from "../form/fields.js";
import { JSON_TEXT, NAMES, NUMBER } from "../form/values.js";
import { segments } from "../widgets.js";

const PROTOCOLS = { simselect: "simselect", umbridge: "UM-Bridge" };

export function registration(onRegistered) {
  const draft = draftOf({ protocol: "simselect", umbridge: { inputs: [] } });
  const isBridge = () => draft.data.protocol === "umbridge";

  function body(problem) {
    const { input, strays } = fieldsOf(draft, problem?.errors);
    const bridge = (key, label, options) => input(["umbridge", key], label, options);
    const example = isBridge() ? "http://127.0.0.1:4242" : "http://127.0.0.1:9000";
    const mapping = () =>
      h(
        "div.fields",
        bridge("model", "Model", { help: "Its name on the server.", placeholder: "forward" }),
        bridge("seed_key", "Seed key", { help: "The config key that takes the seed.", placeholder: "seed" }),
        bridge("inputs", "Inputs", { as: NAMES, help: "Your params, in the model's order, with commas." }),
        bridge("outputs", "Outputs", { as: NAMES, help: "A name for each, in order, with commas." }),
        bridge("name", "Name in jobs", { placeholder: "The model's name" }),
        bridge("version", "Version", { help: "Change it when the model changes.", placeholder: "1" }),
        bridge("slots", "Calls at once", { as: NUMBER, placeholder: "1" }),
        bridge("config", "Config", { as: JSON_TEXT, help: "JSON, sent with every call.", placeholder: "{}" }),
      );
    return [
      segments("Protocol", PROTOCOLS, draft.data.protocol, (chosen) => draft.set(["protocol"], chosen)),
      input(["url"], "URL", { help: "As the service reaches it.", placeholder: example, autofocus: true }),
      isBridge() && mapping(),
      h(
        "div.fields",
        input(["token"], "Its token", { type: "password", help: "Only if it asks for one." }),
        input(["timeout_seconds"], "Time-out in seconds", {
          as: NUMBER,
          placeholder: "3600",
          help: "Longer than your slowest replication.",
        }),
      ),
      strays(),
    ];
  }

  async function submit() {
    const umbridge = isBridge() ? { inputs: [], ...draft.data.umbridge } : undefined;
    await post("simulators", { ...draft.data, umbridge });
    await onRegistered();
  }

  return { title: "Register a simulator", verb: "Register", body, submit };
}
