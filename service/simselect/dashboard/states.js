// How the states of designs and jobs look. Each has a word as well as a colour.

import { h } from "./dom.js";
import { counted } from "./format.js";

const circle = (x, y, r) => `M${x - r},${y}a${r},${r} 0 1 0 ${2 * r},0a${r},${r} 0 1 0 ${-2 * r},0z`;

/** In the words of the charts' legends. */
export const LOOKS = {
  selected: "Selected",
  leader: "Leader (unproved)",
  listed: "Listed",
  open: "May be the best",
  feasible: "Meets the limits",
  undecided: "In the running",
  unsettled: "Not settled",
  dormant: "Resting",
  inferior: "Set aside",
  infeasible: "Ruled out by a limit",
};
export const CONTENDING = ["undecided", "feasible", "dormant"];

export function lookOf({ index, name, state }, { result, leader }, { objective, top, constraints }) {
  if (name === (result ? result.selected : leader)) return result ? "selected" : "leader";
  if (result?.by_scenario.some((one) => one.index === index)) return "selected";
  const lists = result ? [result, ...result.by_scenario.map((one) => one.result)] : [];
  if (lists.some(({ designs }) => designs.some((one) => one.index === index))) return "listed";
  if (result && objective && !top && CONTENDING.includes(state)) return "open";
  if (result && ["undecided", "dormant"].includes(state)) return "unsettled";
  return state === "feasible" && !constraints.length ? "undecided" : state;
}

const ICONS = {
  clock: `${circle(8, 8, 6)}M8,4.8V8l2.2,1.4`,
  play: "M5,3l8,5l-8,5z",
  pause: "M5.5,3.5v9M10.5,3.5v9",
  check: "M3,8.5l3.3,3.3L13,4.5",
  alert: "M8,2l6.5,11.5h-13zM8,6.5v3M8,11.5v.1",
  stop: `${circle(8, 8, 6)}M3.8,3.8l8.4,8.4`,
  plus: "M8,3v10M3,8h10",
  close: "M4,4l8,8M12,4l-8,8",
  down: "M8,2.5v8M4.5,7L8,10.5L11.5,7M3,13.5h10",
  up: "M8,10.5v-8M4.5,6L8,2.5L11.5,6M3,13.5h10",
  dark: "M13.5,9.7A5.8,5.8 0 1 1 6.3,2.5A4.8,4.8 0 0 0 13.5,9.7z",
  light: `${circle(8, 8, 2.6)}M8,1v1.5M8,13.5V15M1,8h1.5M13.5,8H15M3,3l1,1M12,12l1,1M3,13l1,-1M12,4l1,-1`,
  lock: "M3.5,7.5h9v6h-9zM5.5,7.5V5a2.5,2.5 0 0 1 5,0v2.5",
};

export function icon(name) {
  return h("svg.icon.line", { viewBox: "0 0 16 16", "aria-hidden": true }, h("path", { d: ICONS[name] }));
}

const JOB_LOOKS = {
  queued: ["Queued", "clock", "neutral"],
  running: ["Running", "play", "busy"],
  waiting: ["Waiting", "clock", "caution"],
  paused: ["Paused", "pause", "caution"],
  finished: ["Finished", "check", "good"],
  failed: ["Failed", "alert", "bad"],
  cancelled: ["Cancelled", "stop", "neutral"],
};

export const badge = (label, shape, tone) => h("span.badge", { class: tone }, icon(shape), label);
export const jobBadge = (status) => badge(...JOB_LOOKS[status.state]);
export const isActive = (status) => ["queued", "running", "waiting"].includes(status.state);
export const contenders = (status) => CONTENDING.reduce((sum, state) => sum + status.counts[state], 0);
export const jobSize = ({ systems, scenarios }) => counted(systems / scenarios, "design") + (scenarios > 1 ? ` in ${counted(scenarios, "scenario")}` : "");
export const jobName = (status) => status.name ?? `Job ${status.id.slice(0, 8)}`;
