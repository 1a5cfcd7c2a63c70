// How far a job has come. The designs left are a fact; the time left is only a forecast.

import { h } from "../dom.js";
import { duration, whole } from "../format.js";
import { contenders, isActive } from "../states.js";
import { isComparison } from "../traits.js";
import { meter } from "../widgets.js";

const isInFirstStage = (status) => !status.observations.used && status.first_stage_observations > 0;

/** A bar by the forecast where there is one, since the last few designs take most of the work. */
export function progressMeter(status) {
  const { result, remaining, observations: { used } } = status;
  const percent = (share) => `${Math.floor(100 * Math.min(share, 1))}%`;
  if (isInFirstStage(status)) {
    const share = observationsSoFar(status) / status.first_stage_observations;
    return meter(share, `${percent(share)} of the first stage done`);
  }
  const left = remaining && Math.sqrt(remaining.observations * Math.max(remaining.at_worst, remaining.observations));
  const share = result ? 1 : remaining ? used / Math.max(used + left, 1) : 0;
  return meter(share, `Roughly ${percent(share)} done`);
}

/** Nothing counts as used until the first stage is whole. */
export const observationsSoFar = ({ observations }) => observations.used || observations.simulated + observations.reused;

export function timeLeft(status) {
  const seconds = isActive(status) ? status.remaining?.seconds : null;
  return seconds == null ? null : `roughly ${duration(seconds)} to go`;
}

function stage(status) {
  if (isInFirstStage(status)) return "In the first stage";
  if (isComparison(status)) return "Provisional intervals";
  return `${whole(contenders(status))} of ${whole(status.systems)} left${status.scenarios > 1 ? " over all scenarios" : ""}`;
}

export function progress(status) {
  const words = status.result ? `Done in ${duration(status.running_seconds)}` : [stage(status), timeLeft(status)].filter(Boolean).join(", ");
  return h("div.progress", { class: status.state }, progressMeter(status), h("p.note", words));
}
