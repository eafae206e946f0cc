// The operator's page: every household live, with its QR codes. It asks the bridge once a second.

import { finishPairing, pairFromAddress, request } from "./bridge.js";
import { followBuild } from "./lifecycle.js";
import { formatAmount, formatSigned, isGerman } from "./locale.js";
import { drawTile, find, setText, tr, withUnit } from "./operator-tile.js";

/**
 * @typedef {import("./operator-tile.js").Household} Household
 * @typedef {object} Overview
 * @property {string} build
 * @property {Household[]} households
 * @property {boolean} linksAreLocal
 * @property {{ lostRecords: number, failure: string | null } | null} recording
 */

const POLL_EVERY = 1000;
const list = find(document, "#households");
const template = /** @type {HTMLTemplateElement} */ (find(document, "#tile"));
const codeButtons = /** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll("[data-codes]"));
/** @type {import("./operator-tile.js").Codes} */
let codes = "control";
/** @type {Overview | undefined} */
let latest;

/**
 * @param {string} state
 * @param {string} status
 * @param {string} advice
 * @returns {void}
 */
function drawState(state, status, advice) {
  document.body.dataset.state = state;
  setText(document, "#status", status);
  setText(document, "#advice", advice);
}

/**
 * @param {Household[]} households
 * @returns {string}
 */
function sumOf(households) {
  const live = households.filter(({ totals }) => totals);
  if (live.length === 0) return "–";
  const net = live.reduce((sum, { totals }) => sum + (totals ? totals.production - totals.consumption : 0), 0);
  const unit = live.every((household) => household.unit === live[0].unit) ? live[0].unit : "";
  const coverage = live.length < households.length ? ` (${live.length}/${households.length})` : "";
  return withUnit(formatSigned(net), unit) + coverage;
}

/**
 * @param {Overview} overview
 * @returns {string}
 */
function adviceFor({ linksAreLocal, recording }) {
  const lost = formatAmount(recording?.lostRecords ?? 0);
  return [
    recording?.failure && tr(`The recording cannot be written: ${recording.failure}.`, `Die Aufzeichnung stockt: ${recording.failure}.`),
    recording?.lostRecords && tr(`${lost} records are missing from it.`, `Ihr fehlen ${lost} Einträge.`),
    linksAreLocal &&
      tr(
        "These links work only on this computer. For phones, start the bridge with --share or --public-url.",
        "Diese Links gehen nur auf diesem Rechner. Starte die Bridge für Handys mit --share oder --public-url.",
      ),
  ].filter(Boolean).join(" ");
}

/**
 * @param {Overview} overview
 * @returns {void}
 */
function draw(overview) {
  const { households } = overview;
  while (list.children.length > households.length) list.lastElementChild?.remove();
  while (list.children.length < households.length) list.append(template.content.cloneNode(true));
  households.forEach((household, place) => drawTile(list.children[place], household, codes));
  list.dataset.size = households.length > 8 ? "many" : "few";
  setText(document, "#sum", sumOf(households));
  setText(document, "#phones", formatAmount(households.reduce((sum, { phones }) => sum + phones, 0)));
  find(document, "#downloads").hidden = !overview.recording;
  find(document, "[data-codes=view]").hidden = !households[0].links.view;
  for (const button of codeButtons) button.setAttribute("aria-pressed", String(button.dataset.codes === codes));
  const isReplay = households[0].source === "replay";
  drawState("live", isReplay ? tr("Replay", "Wiedergabe") : "Live", adviceFor(overview));
}

/** @returns {Promise<void>} */
async function poll() {
  await finishPairing();
  try {
    const answer = await request("operator/overview");
    if (answer.status === 401 || answer.status === 403) {
      latest = undefined;
      list.replaceChildren();
      const advice = tr("Open the operator’s link that the bridge printed.", "Öffne den Operator-Link, den die Bridge ausgegeben hat.");
      drawState("unpaired", tr("Not paired", "Nicht gekoppelt"), advice);
      addEventListener("hashchange", poll, { once: true });
      return;
    }
    /** @type {Overview} */
    const overview = await answer.json();
    // A class's codes do not fit on one screen, and its figures do.
    if (list.children.length === 0 && overview.households.length > 8) codes = "";
    draw((latest = overview));
    followBuild(overview.build);
  } catch {
    latest = undefined;
    const advice = tr("The figures are old. This page keeps trying.", "Die Zahlen sind alt. Die Seite versucht es weiter.");
    drawState("unreachable", tr("Bridge unreachable", "Bridge nicht erreichbar"), advice);
  }
  setTimeout(poll, POLL_EVERY);
}

if (isGerman()) {
  document.documentElement.lang = "de";
  for (const element of document.querySelectorAll("[data-de]")) element.textContent = element.getAttribute("data-de");
}
for (const button of codeButtons) {
  button.addEventListener("click", () => {
    codes = /** @type {typeof codes} */ (button.dataset.codes);
    if (latest) draw(latest);
  });
}
find(document, "#print").addEventListener("click", () => print());
await pairFromAddress();
poll();
