// The frame around the pages: routes, navigation, the theme and the token.
// A page is `{view, title}`, made anew on each visit. Its polling ends when its signal aborts.

import { get, session, token } from "./api.js";
import { focusOn, h, redraw, show } from "./dom.js";
import { formPage } from "./form/page.js";
import { jobPage } from "./job/page.js";
import { jobsPage } from "./pages/jobs.js";
import { poll, source } from "./live.js";
import { signInPage } from "./pages/sign-in.js";
import { simulatorsPage } from "./pages/simulators.js";
import { badge, icon } from "./states.js";
import { remembered } from "./storage.js";
import { button, empty, loading, trouble } from "./widgets.js";

const theme = remembered("localStorage", "simselect.theme");
const prefersDark = matchMedia("(prefers-color-scheme: dark)");
const access = source(async () => {
  const { may_write: mayWrite, role, name } = await get("access");
  Object.assign(session, { mayWrite, role, name, needsToken: false });
  return true;
});
const signIn = signInPage(access, visit);
let leaving = new AbortController();
let page = null;

function route(signal) {
  if (session.role === "simulator") return simulatorsPage(signal);
  const path = location.hash.replace(/^#\/?|\/$/g, "");
  const job = path.match(/^jobs\/(\w+)$/);
  if (job) return jobPage(signal, job[1]);
  const again = path.match(/^jobs\/(\w+)\/(edit|confirm)$/);
  if (again) return formPage(signal, again[2], again[1]);
  const pair = path.match(/^jobs\/(\w+)\/compare\/(\d{1,6})-(\d{1,6})$/);
  if (pair) return formPage(signal, "compare", pair[1], pair.slice(2));
  if (path === "" || path === "jobs") return jobsPage(signal);
  if (path === "simulators") return simulatorsPage(signal);
  if (path === "new") return formPage(signal, "new");
  const home = h("a.button", { href: "#/" }, "See all jobs");
  return { title: () => "Not found", view: () => empty("There is no such page", home) };
}

function visit() {
  leaving.abort();
  leaving = new AbortController();
  page = access.data ? route(leaving.signal) : null;
  redraw();
}

function signOut() {
  token.set(null);
  location.reload();
}

function navigation() {
  const isDark = (theme.get() ?? (prefersDark.matches ? "dark" : "light")) === "dark";
  const other = isDark ? "light" : "dark";
  const seesJobs = session.role !== "simulator";
  const onSimulators = !seesJobs || location.hash.startsWith("#/simulators");
  const link = (href, text, isHere) => h("a", { href, "aria-current": isHere ? "page" : null }, text);
  const isIn = access.data && !session.needsToken;
  return h(
    "header.top",
    h("a.brand", { href: "#/" }, h("img", { src: "dashboard/icon.svg", alt: "" }), h("span", "simselect")),
    h(
      "nav",
      { "aria-label": "Main" },
      seesJobs && link("#/", "Jobs", !onSimulators),
      link("#/simulators", "Simulators", onSimulators),
      link("docs", "API"),
    ),
    h(
      "div.actions",
      isIn && session.name && h("span.note", `${session.name} (${session.role})`),
      isIn && !session.name && session.role === "reader" && badge("Read-only", "lock", "neutral"),
      isIn && token.get() && button("Sign out", signOut, { class: "quiet" }),
      button(icon(other), () => theme.set(other), {
        class: "quiet square",
        "aria-label": `Use the ${other} theme`,
        title: `Use the ${other} theme`,
      }),
    ),
  );
}

function view() {
  const shown = session.needsToken ? signIn : page;
  document.title = [shown?.title(), "simselect"].filter(Boolean).join(" · ");
  document.documentElement.dataset.theme = theme.get() ?? "";
  const content = shown?.view() ?? trouble(access.error) ?? loading();
  return h(
    "div",
    button("Skip to the content", () => focusOn("main"), { class: "skip" }),
    navigation(),
    h("main", { tabindex: -1, key: session.needsToken ? "sign-in" : leaving }, content),
  );
}

addEventListener("hashchange", () => {
  visit();
  focusOn("main");
  scrollTo(0, 0);
});
prefersDark.addEventListener("change", redraw);
show(document.getElementById("app"), view);

const starting = new AbortController();
poll(starting.signal, async () => {
  await access.refresh();
  if (!access.data && !session.needsToken) return;
  starting.abort();
  visit();
});
