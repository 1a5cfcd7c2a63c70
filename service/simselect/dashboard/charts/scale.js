// Linear scales with round ticks, which stay distinct even for a mean near 1e9 with a spread of 1.

import { compact, whole } from "../format.js";

/** The range of these values, with a margin. It always has a width. */
export function extent(values, margin = 0.06) {
  const finite = values.filter(Number.isFinite);
  if (!finite.length) return [0, 1];
  const [low, high] = [Math.min(...finite), Math.max(...finite)];
  const least = Math.max(Math.abs(low), Math.abs(high)) * 1e-12;
  const pad = high - low > least ? (high - low) * margin : Math.abs(low) / 20 || 1;
  return [low - pad, high + pad];
}

/** `isCount` keeps to whole ticks, written like 20K. */
export function scale([low, high], [from, to], spacing, isCount = false) {
  const at = (value) => {
    const pixel = from + ((value - low) / (high - low)) * (to - from);
    return Math.round(10 * Math.min(Math.max(pixel, -1e5), 1e5)) / 10;
  };
  const valueAt = (pixel) => low + ((pixel - from) / (to - from)) * (high - low);
  const rough = (high - low) / Math.max(Math.abs(to - from) / spacing, 2);
  const power = 10 ** Math.floor(Math.log10(rough));
  const round = power * ([1, 2, 5].find((factor) => power * factor * 1.3 >= rough) ?? 10);
  const step = isCount ? Math.max(round, 1) : round;
  const first = Math.ceil(low / step);
  const count = Math.min(Math.floor(high / step) - first + 1, 50) || 0;
  const values = Array.from({ length: Math.max(count, 0) }, (_, index) => (first + index) * step + 0);
  const isShort = isCount && step >= 1000 && high / step < 100;
  const ticks = values.map((value) => ({ pixel: at(value), label: isShort ? compact(value) : label(value, step) }));
  return { at, valueAt, ticks, domain: [low, high] };
}

/** For counts from 0, with a tick at each power of ten. */
export function logScale([, high], [from, to]) {
  const at = (value) => Math.round(10 * (from + (Math.log1p(value) / Math.log1p(high)) * (to - from))) / 10;
  const powers = Array.from({ length: String(high).length }, (_, power) => 10 ** power);
  return { at, ticks: powers.map((value) => ({ pixel: at(value), label: compact(value) })) };
}

/** The first stage is often most of a job, and nothing happens in it. Then most of it is cut. */
export function jobAxis(firstDecision, used) {
  const isCut = firstDecision > 0.4 * used && firstDecision < used;
  const start = isCut ? Math.floor(firstDecision - 0.15 * (used - firstDecision)) : 0;
  const title = `Observations used${isCut ? `, from ${whole(start)}` : ""}`;
  return { domain: [start, used || 1], title, isCount: true };
}

function label(value, step) {
  const places = -Math.floor(Math.log10(step) + 1e-9);
  if (places > 7 || places < -8) return value ? Number(value.toPrecision(13)).toExponential() : "0";
  const digits = Math.max(places, 0);
  return value.toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits });
}
