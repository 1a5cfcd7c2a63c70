// One job, live. Only the status is polled. When it has changed, the other parts are fetched again,
// and none of them grows with the number of designs or replications.

import { get } from "../api.js";
import { h } from "../dom.js";
import { ago, printable, shortened } from "../format.js";
import { poll, source } from "../live.js";
import { isActive, jobBadge, jobName } from "../states.js";
import { isComparison } from "../traits.js";
import { empty, heading, loading, trouble } from "../widgets.js";
import { answerView } from "./answer.js";
import { charts } from "./chart.js";
import { controls } from "./controls.js";
import { designsTable } from "./designs.js";
import { procedureFold } from "./procedure.js";

const CHART_PAUSE = 8; // times as long as they took
const LONGEST_PAUSE = 15_000;
const SENTENCES = 6; // on what the job asks

export function jobPage(signal, id) {
  const stampOf = (status) => JSON.stringify(status);
  let drawings = [];
  const head = source(async () => {
    const status = await get(`jobs/${id}`);
    if (head.data && stampOf(status) === stampOf(head.data.status)) return head.data;
    const [summary, overview] = await Promise.all([get(`jobs/${id}/summary`), get(`jobs/${id}/overview`)]);
    if (!drawings.length) drawings = charts(id, overview.charts);
    return { status, summary, overview };
  });
  const [table, procedure] = [designsTable(id, () => head.data.status), procedureFold(id)];
  const steering = controls(id, refresh);
  const costly = () => [...drawings.map((part) => part.source), ...procedure.sources()];
  const fetchedFor = new Map();
  let restsUntil = 0;

  function update(sources) {
    const stale = sources.filter((one) => fetchedFor.get(one) !== head.data || one.error);
    for (const one of stale) fetchedFor.set(one, head.data);
    return Promise.all(stale.map((one) => one.refresh()));
  }

  /** Drawing takes the service's time from the job, so the charts of one that runs rest longer. */
  async function updateCharts() {
    const started = performance.now();
    if (isActive(head.data.status) && started < restsUntil) return;
    await update(costly());
    restsUntil = started + Math.min(CHART_PAUSE * (performance.now() - started), LONGEST_PAUSE);
  }

  async function refresh() {
    await head.refresh();
    if (!head.error) await Promise.all([update([table.source]), updateCharts()]);
  }

  poll(signal, async () => {
    await refresh();
    return !head.data || isActive(head.data.status) ? 1000 : 3000;
  });

  function view() {
    if (head.error?.status === 404) {
      const back = h("a.button", { href: "#/" }, "See all jobs");
      return h("div.card", empty("There is no such job", h("p", "It may have been deleted, or the link may be cut short."), back));
    }
    if (!head.data) return trouble(head.error) ?? loading();
    const { status, summary, overview } = head.data;
    const [first, ...others] = drawings;
    const [designs, more] = [table.view(status, overview), others.map((one) => !one.isAbsent() && one.view())];
    return h(
      "div.stack",
      h(
        "div",
        heading([h("span", printable(jobName(status))), jobBadge(status)], steering.buttons(status)),
        h("p.note", question(overview), ` Submitted ${ago(status.created_at)}${status.owner ? ` by ${status.owner}` : ""}, as `, h("code", id), ".", origin(overview.settings)),
      ),
      trouble([head, table.source, ...costly()].find((part) => part.error)?.error, true),
      steering.failure(),
      answerView(status, summary, overview),
      first.view(),
      isComparison(status) ? [more, designs] : [designs, more],
      procedure.view(status, overview, summary),
      steering.dialog(),
    );
  }

  const title = () => (head.data ? `${printable(jobName(head.data.status))} (${head.data.status.state})` : "Job");
  return { view, title };
}

const origin = ({ based_on: earlier }) => earlier && [" It builds on ", h("a", { href: `#/jobs/${encodeURIComponent(earlier)}` }, "an earlier job"), "."];

function question({ question: sentences }) {
  const shown = sentences.length > SENTENCES ? [...sentences.slice(0, SENTENCES - 1), `And ${sentences.length - SENTENCES + 1} more`] : sentences;
  return printable(shown.map((sentence) => `${shortened(sentence, 300)}.`).join(" "));
}
