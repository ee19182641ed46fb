"use strict";
const root = document.documentElement;
const byId = (id) => document.getElementById(id);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const cases = all(".case");
const texts = new Map();
let filter = "all";

function matches(item, words) {
  if (words.length && !texts.has(item)) texts.set(item, item.textContent.toLowerCase());
  return (filter === "all" || item.classList.contains(filter)) && words.every((word) => texts.get(item).includes(word));
}

function applyFilter() {
  const words = byId("search").value.toLowerCase().split(/\s+/).filter(Boolean);
  for (const item of cases) item.hidden = !matches(item, words);
  for (const button of all("[data-filter]")) button.setAttribute("aria-pressed", button.dataset.filter === filter);
  const shown = cases.filter((item) => !item.hidden).length;
  byId("shown").textContent = shown === cases.length ? "" : `${shown} of ${cases.length} shown`;
}

// Only the chosen arrow is a tab stop, so that Tab passes a ladder in one step.
function choose(arrow) {
  for (const other of all(".arrow", arrow.closest("svg"))) {
    other.setAttribute("aria-pressed", other === arrow);
    other.tabIndex = other === arrow ? 0 : -1;
    byId(other.getAttribute("aria-controls")).classList.toggle("selected", other === arrow);
  }
}

function showMessage(arrow) {
  choose(arrow);
  byId(arrow.getAttribute("aria-controls")).scrollIntoView({ block: "nearest" });
}

// A link names an element, or a test purpose: report.html#MWI_N03_016.
function reveal(name) {
  const target = byId(name) ?? cases.find((item) => item.querySelector(".id").textContent === name);
  const item = target?.closest(".case");
  if (!item) return;
  if (item.hidden) {
    filter = "all";
    byId("search").value = "";
    applyFilter();
  }
  item.open = target.closest("details").open = true;
  const arrow = all(".arrow", item).find((candidate) => candidate.getAttribute("aria-controls") === name);
  if (arrow) choose(arrow);
  (arrow ?? item.querySelector("summary")).focus();
  (arrow ?? item).scrollIntoView({ block: arrow ? "center" : "start" });
}

document.addEventListener("click", ({ target }) => {
  const arrow = target.closest(".arrow");
  const link = target.closest("a[href^='#']");
  if (arrow) showMessage(arrow);
  // A link to where the page already is raises no hashchange.
  if (link?.hash === location.hash) setTimeout(() => reveal(link.hash.slice(1)));
  if (target.dataset.filter) {
    filter = target.dataset.filter;
    applyFilter();
  }
});

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "/" && event.target !== byId("search")) {
    event.preventDefault();
    byId("search").focus();
  }
  const arrow = event.target.closest(".arrow");
  if (!arrow) return;
  const arrows = all(".arrow", arrow.closest("svg"));
  const at = arrows.indexOf(arrow);
  const next = arrows[{ ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: arrows.length - 1, Enter: at, " ": at }[event.key]];
  if (!next) return;
  event.preventDefault();
  (next === arrow ? showMessage : choose)(next);
  next.focus({ preventScroll: next === arrow });
});

byId("search").addEventListener("input", applyFilter);
byId("expand").addEventListener("click", ({ target }) => {
  const open = target.textContent === "Open all";
  for (const item of cases) item.open = open;
  target.textContent = open ? "Close all" : "Open all";
});
byId("theme").addEventListener("click", () => {
  root.dataset.theme = getComputedStyle(root).colorScheme === "dark" ? "light" : "dark";
});
window.addEventListener("hashchange", () => reveal(location.hash.slice(1)));

root.classList.add("scripted");
byId("controls").hidden = false;
reveal(location.hash.slice(1));
