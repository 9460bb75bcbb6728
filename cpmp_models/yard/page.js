"use strict";
const byId = (id) => document.getElementById(id);
const yard = JSON.parse(byId("yard").textContent);
const LONG_SHEET = 24; // moves, beyond which a sheet needs smaller type to keep to its page
let printed = null; // while a bay with orders is open, only its sheet is printed

// Strings become text nodes, so nothing from an inventory is ever read as markup.
function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

function opener(bay, className, ...children) {
  const button = make("button", className, ...children);
  button.type = "button";
  button.addEventListener("click", () => openReplay(bay));
  return button;
}

function fillTable(table, header, rows) {
  const body = make("tbody");
  for (const cells of rows) {
    const row = body.appendChild(make("tr"));
    // On a phone a row becomes a card, whose cells show their own titles.
    cells.forEach((cell, column) => (row.appendChild(make("td", "", cell)).dataset.title = header[column]));
  }
  table.append(make("thead", "", make("tr", "", ...header.map((title) => make("th", "", title)))), body);
  return table;
}

// A bay without orders has just the one figure.
const change = (bay, measure) => (bay.sheet ? bay[measure].join(" → ") : `${bay[measure][0]}`);

function showFigures() {
  document.title = byId("title").textContent = yard.title;
  byId("facts").textContent = yard.facts;
  for (const id of ["verdict", "idle", "assumptions", "partial"]) byId(id).textContent = yard[id];
  byId("figures").hidden = !yard.worked.length;
  for (const [name, value, note] of yard.figures) {
    byId("figures").append(make("div", "", name, make("strong", "", value), make("span", "muted", note)));
  }
}

function showMap() {
  const most = yard.bays.reduce((most, bay) => Math.max(most, bay.rehandles?.[0] ?? 0), 1);
  const band = Math.ceil(most / 4);
  const sample = (className, text) => byId("key").append(make("span", "sample", make("span", `tile ${className}`), text));
  byId("key").append("Rehandles to come, as the bay stands:");
  sample("need-0", "0");
  for (let level = 1; (level - 1) * band < most; level++) {
    sample(`need-${level}`, band > 1 ? `${(level - 1) * band + 1} to ${level * band}` : `${level}`);
  }
  if (yard.bays.some((bay) => !bay.rehandles)) sample("need-unknown", "not known");
  if (yard.shift) sample("chosen", "in the shift; C1 is crane 1");
  for (const [name, indices] of yard.blocks) {
    const tiles = make("div");
    for (const bay of indices.map((index) => yard.bays[index])) {
      const need = bay.rehandles ? Math.ceil(bay.rehandles[0] / band) : "unknown";
      const tile = opener(bay, `tile need-${need}`, bay.label || "-");
      if (bay.visit) {
        tile.classList.add("chosen");
        tile.append(make("small", "", `C${bay.visit.crane}`));
      }
      tile.title = `${bay.name}: ${bay.rehandles ? `rehandles ${change(bay, "rehandles")}` : bay.status}`;
      tile.setAttribute("aria-label", tile.title);
      bay.block = name;
      tiles.append(tile);
    }
    byId("map").append(make("div", "block", make("strong", "", name || "Bays"), tiles));
  }
}

function showTimeline(worked) {
  const { seconds, cranes } = yard.shift;
  const placed = (element, start, length) => {
    element.style.left = `${(100 * start) / seconds}%`;
    if (length !== undefined) element.style.width = `${(100 * length) / seconds}%`;
    return element;
  };
  const addTrack = (name, className) => {
    const track = make("div", className);
    byId("timeline").append(make("div", "lane-of-time", make("strong", "", name), track));
    return track;
  };
  const tracks = Array.from({ length: cranes }, (_, crane) => addTrack(`Crane ${crane + 1}`, "track"));
  for (const bay of worked) {
    const { crane, start, end, drive, times } = bay.visit;
    const bar = opener(bay, "", make("span", "", bay.block), make("span", "", bay.label));
    bar.title = `${bay.name}, ${times}`;
    bar.setAttribute("aria-label", bar.title);
    tracks[crane - 1].append(placed(make("div", "drive"), start - drive, drive), placed(bar, start, end - start));
  }
  const axis = addTrack("", "track axis");
  const minutes = Math.round(seconds) / 60;
  const step = [1, 5, 15, 30].find((step) => minutes <= 10 * step) ?? 60 * Math.ceil(minutes / 720);
  for (let minute = 0; minute <= minutes; minute += step) {
    const clock = `${Math.floor(minute / 60)}:${String(minute % 60).padStart(2, "0")}`;
    axis.append(placed(make("span", "", clock), 60 * minute));
  }
}

function showLists(worked) {
  const link = (bay) => opener(bay, "link", bay.name);
  const visit = (bay) => (yard.shift ? [bay.visit.crane, bay.visit.times] : []);
  const extent = (bay) => [bay.partial ? "partial" : "whole", ...bay.warnings].join("; ");
  fillTable(
    byId("worked"),
    [...(yard.shift ? ["Crane", "Time"] : []), "Bay", "Moves", "Rehandles", "Blockers", "Plan"],
    worked.map((bay) => [...visit(bay), link(bay), bay.moves.length, change(bay, "rehandles"), change(bay, "blockers"), extent(bay)]),
  );
  // What needs a person's attention comes first.
  const rank = (bay) => (bay.planned ? 2 : bay.status === "deferred" ? 1 : 0);
  const left = yard.bays.filter((bay) => !bay.sheet).sort((a, b) => rank(a) - rank(b));
  fillTable(byId("skipped"), ["Bay", "Status", "Reason"], left.map((bay) => [link(bay), bay.status, bay.problems.join("; ")]));
  byId("work").hidden = byId("print-all").hidden = !worked.length;
  byId("left").hidden = !left.length;
}

function craneSheet({ sheet: { title, notes, rows } }) {
  const table = fillTable(make("table"), yard.sheetHeader, rows.map((row) => [make("span", "tick"), ...row]));
  rows.forEach((row, index) => table.tBodies[0].rows[index].classList.toggle("unsafe", row.at(-1) !== "yes"));
  const className = rows.length > LONG_SHEET ? "sheet long" : "sheet";
  return make("section", className, make("h2", "", title), ...notes.map((note) => make("p", "", note)), table);
}

// A whole yard's sheets are far larger than the rest of the page, so they are made only to be printed.
function prepareSheets() {
  byId("sheets").replaceChildren(...(printed ? [printed] : worked).map(craneSheet));
}

const worked = yard.worked.map((index) => yard.bays[index]);
showFigures();
showMap();
byId("shift").hidden = !yard.shift || !worked.length;
if (yard.shift) showTimeline(worked);
showLists(worked);
addEventListener("beforeprint", prepareSheets);
matchMedia("print").addEventListener("change", (event) => event.matches && prepareSheets());
byId("print-all").addEventListener("click", () => print());

