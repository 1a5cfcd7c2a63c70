// How far a job has come. Systems settled is a fact; the time left is only a forecast.

import { h } from "../dom.js";
import { duration, whole } from "../format.js";
import { contenders, isActive } from "../states.js";
import { meter } from "../widgets.js";

/** By the forecast where there is one, since the last few systems take most of the sampling. */
export function shareDone({ result, remaining, observations: { used } }) {
  if (result) return 1;
  return remaining ? used / (used + remaining.observations) : 0;
}

export function timeLeft(status) {
  const seconds = isActive(status) ? status.remaining?.seconds : null;
  return seconds == null ? null : `roughly ${duration(seconds)} to go`;
}

export function progress(status) {
  const share = shareDone(status);
  const left = `${whole(contenders(status))} of ${whole(status.systems)} left`;
  const words = status.result ? `Done in ${duration(status.running_seconds)}` : [left, timeLeft(status)].filter(Boolean).join(", ");
  return h("div.progress", { class: status.state }, meter(share, `Roughly ${Math.floor(100 * share)}% done`), h("p.note", words));
}
