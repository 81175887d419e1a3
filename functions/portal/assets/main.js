// Starts the portal, and shows the view that the address names.

import { api } from "./core/api.js";
import { currentRoute, onRefresh } from "./core/navigation.js";
import { adoptLink, currentSession, onExpiry } from "./core/session.js";
import { TIME_ZONE } from "./core/times.js";
import { deliveryView } from "./deliveries/detail.js";
import { deliveriesView } from "./deliveries/list.js";
import { recoveryView } from "./deliveries/recovery.js";
import { catalogueView } from "./endpoints/catalogue.js";
import { endpointView } from "./endpoints/detail.js";
import { endpointFormView } from "./endpoints/form.js";
import { endpointsView } from "./endpoints/list.js";
import { overviewView } from "./overview/view.js";
import { fill } from "./ui/dom.js";
import { expiredPage, failedPage, missingPage, noLinkPage, skeleton } from "./ui/states.js";

// A view is an async function of `{id, query, signal}`. The signal fires when the user leaves it.
const VIEWS = [
  [/^\/overview$/, overviewView],
  [/^\/endpoints$/, endpointsView],
  [/^\/endpoints\/new$/, endpointFormView],
  [/^\/endpoints\/(\w+)$/, endpointView],
  [/^\/endpoints\/(\w+)\/edit$/, endpointFormView],
  [/^\/endpoints\/recoveries\/(\w+)$/, recoveryView],
  [/^\/deliveries$/, deliveriesView],
  [/^\/deliveries\/(\w+)$/, deliveryView],
  [/^\/event-types$/, catalogueView],
];

const main = document.querySelector("main");
const nav = document.querySelector("nav");
const tenantName = document.getElementById("tenant");
let visit = new AbortController();

async function show({ inPlace = false } = {}) {
  const signal = leaveView();
  if (adoptLink()) tenantName.textContent = "";
  if (!currentSession()) return showLockedOut(noLinkPage());

  const { path, query } = currentRoute();
  markSection(path);
  const focusedId = inPlace && document.activeElement.id;
  main.inert = inPlace; // the old view stays in sight, but out of reach
  if (!inPlace) fill(main, skeleton());
  const content = await Promise.all([build(path, query, signal), nameTenant(signal)]).then(
    ([view]) => view,
    failedPage,
  );
  if (signal.aborted) return;
  display(content);
  if (!inPlace) scrollTo(0, 0);
  focus((focusedId && document.getElementById(focusedId)) || main.querySelector("h1"));
}

function leaveView() {
  visit.abort();
  visit = new AbortController();
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
  return visit.signal;
}

function build(path, query, signal) {
  const [pattern, view] = VIEWS.find(([candidate]) => candidate.test(path)) ?? [];
  return view ? view({ id: pattern.exec(path)[1], query, signal }) : missingPage();
}

async function nameTenant(signal) {
  if (tenantName.textContent) return;
  const tenant = await api.get("");
  if (!signal.aborted) tenantName.textContent = tenant.name || tenant.id;
}

function markSection(path) {
  nav.hidden = false;
  for (const link of nav.children) link.ariaCurrent = `#${path}`.startsWith(link.hash) ? "page" : null;
}

function showLockedOut(page) {
  leaveView();
  nav.hidden = true;
  tenantName.textContent = "";
  display(page);
  focus(main.querySelector("h1"));
}

function display(content) {
  fill(main, content);
  main.inert = false;
  document.title = `${main.querySelector("h1").textContent} · Webhooks`;
}

function focus(element) {
  element?.focus({ preventScroll: true });
}

document.getElementById("time-zone").textContent = `Times are in your time zone, ${TIME_ZONE}.`;
document.getElementById("skip").addEventListener("click", () => focus(main.querySelector("h1")));
addEventListener("hashchange", () => show());
onRefresh(() => show({ inPlace: true }));
onExpiry(() => showLockedOut(expiredPage()));
show();
