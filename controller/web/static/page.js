// Asks the daemon for the page's contents again and again, and says so when it stops answering.

import { Trends, fill, html } from "./trends.js";

const PATIENCE_MS = 5000;
const byId = (id) => document.getElementById(id);
const charts = new Trends(byId("trends"), byId("readout"));
const sentence = (text) => text[0].toUpperCase() + text.slice(1);
let last = null, heardMs = 0, timer = 0, asked = 0;

function write(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
  byId(id).hidden = !text;
}

// One fault, such as a lost link, raises the same alarm in every group; it gets one row.
function alarmRows(alarms) {
  const alike = new Map();
  for (const alarm of alarms) {
    const key = `${alarm.code} ${alarm.detail}`;
    if (!alike.has(key)) alike.set(key, { ...alarm, places: [] });
    alike.get(key).places.push(alarm.group ?? "Site");
  }
  return [...alike.values()].map(({ severity, places, code, meaning, detail, action }) =>
    html("li", { class: severity },
      html("span", { class: "severity" }, severity),
      html("div", {},
        html("b", {}, `${places.join(", ")}: ${meaning}`),
        html("span", { class: "detail" }, detail ? `${code}: ${detail}` : code),
        html("div", {}, action))));
}

function showGroups(page) {
  const cards = byId("groups").children;
  if (cards.length !== page.groups.length) byId("groups").replaceChildren(...page.groups.map(() => html("a", {})));
  page.groups.forEach(({ name, state, reason, room, facts }, i) => {
    const alarms = page.alarms.filter((alarm) => alarm.group === name);
    const count = `${alarms.length} alarm${alarms.length > 1 ? "s" : ""}`;
    cards[i].href = `#${encodeURIComponent(name)}`;
    cards[i].className = alarms[0]?.severity ?? "";
    cards[i].setAttribute("aria-current", name === page.trends.group);
    fill(cards[i], [
      html("div", { class: "head" },
        html("span", { class: room ? "room" : "room unknown" }, room?.replace("-", "−") ?? "no data"),
        html("h2", {}, name),
        html("span", { class: "state" }, state),
        alarms.length ? html("span", { class: "severity" }, count) : ""),
      html("p", { class: "reason" }, sentence(reason)),
      html("dl", { class: "facts" }, ...facts.map(([label, text]) =>
        html("div", {}, html("dt", {}, sentence(label)), html("dd", {}, text)))),
    ]);
  });
}

function show(page) {
  const stopped = page.stopped.length > 0, alarms = page.alarms.length;
  document.body.classList.remove("gone");
  document.title = `${stopped ? "STOPPED · " : alarms ? `(${alarms}) ` : ""}${page.site} · coldshift`;
  write("stale", stopped ? `Cycles have stopped for ${page.stopped.join(", ")}. ` +
    "Check that the PLC has taken over, then the coldshift service." : "");
  write("site", page.site);
  write("about", page.about);
  write("time", page.time);
  write("history", page.history_problem ? `Earlier history is missing. ${page.history_problem}` : "");
  byId("simulated").hidden = !page.simulated;
  byId("quiet").hidden = stopped || alarms > 0;
  fill(byId("alarms"), alarmRows(page.alarms));
  showGroups(page);
  charts.draw(page.trends);
}

function showGone(why) {
  document.body.classList.add("gone");
  document.title = `NOT LIVE · ${last?.site ?? "coldshift"}`;
  write("stale", `Not live: ${why}.${last ? ` Everything below is from ${last.time}.` : ""}`);
}

async function refresh() {
  const mine = ++asked, abort = new AbortController();
  clearTimeout(timer);
  setTimeout(() => abort.abort(), PATIENCE_MS);
  let why = "coldshift does not answer";
  try {
    // Built without any user name and password in the address, which fetch would refuse.
    const url = new URL(`page.json?group=${location.hash.slice(1)}`, location.origin + location.pathname);
    const response = await fetch(url, { signal: abort.signal });
    if (response.status === 401) why = "the token is no longer accepted; reload the page";
    else if (!response.ok) why = `coldshift answers with error ${response.status}`;
    const page = await response.json();
    if (mine !== asked) return;
    show(page);
    [last, heardMs] = [page, Date.now()];
  } catch {
    if (mine !== asked) return;
    showGone(why);
  }
  timer = setTimeout(refresh, 1000 * (last?.refresh_s ?? 2));
}

addEventListener("hashchange", refresh);
// A tablet that wakes must not show last night's values as if they were live.
document.addEventListener("visibilitychange", () => {
  if (document.hidden) return;
  if (last && Date.now() - heardMs > 2 * PATIENCE_MS) showGone("reconnecting");
  refresh();
});
refresh();
