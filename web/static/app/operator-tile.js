// One household on the operator's page.

import { formatAmount, formatNumber, formatSigned, isGerman } from "./locale.js";

/**
 * @typedef {"" | "control" | "view"} Codes
 * @typedef {object} Household
 * @property {string} name
 * @property {string} source
 * @property {string} unit
 * @property {number} phones
 * @property {{ production: number, consumption: number } | null} totals
 * @property {string | null} fault
 * @property {{ control: string, view: string | null }} links
 */

/**
 * @param {string} english
 * @param {string} german
 * @returns {string}
 */
export function tr(english, german) {
  return isGerman() ? german : english;
}

/**
 * @param {ParentNode} parent
 * @param {string} selector Of an element that the page's own markup has.
 * @returns {HTMLElement}
 */
export function find(parent, selector) {
  return /** @type {HTMLElement} */ (parent.querySelector(selector));
}

/**
 * Leaves unchanged text alone, so that it can be selected and is not announced again.
 * @param {ParentNode} parent
 * @param {string} selector
 * @param {string} text
 * @returns {void}
 */
export function setText(parent, selector, text) {
  const element = find(parent, selector);
  if (element.textContent !== text) element.textContent = text;
}

/**
 * @param {string} number
 * @param {string} unit
 * @returns {string}
 */
export function withUnit(number, unit) {
  return unit ? `${number}\u00a0${unit}` : number;
}

/**
 * @param {Element} tile
 * @param {Household} household
 * @param {Codes} codes
 * @returns {void}
 */
export function drawTile(tile, household, codes) {
  const { name, source, unit, phones, totals, fault } = household;
  const { production, consumption } = totals ?? { production: 0, consumption: 0 };
  const [made, used] = [production, consumption].map(formatNumber);
  const absence = fault ? tr("HOLEG away", "HOLEG fehlt") : tr("Connecting", "Verbinde");
  tile.classList.toggle("away", !totals);
  setText(tile, "h2", source === "demo" ? `${name} (${tr("simulated", "simuliert")})` : name);
  setText(tile, ".phones", `${formatAmount(phones)} ${phones === 1 ? tr("phone", "Gerät") : tr("phones", "Geräte")}`);
  setText(tile, ".net", totals ? withUnit(formatSigned(production - consumption), unit) : absence);
  setText(tile, ".detail", totals ? tr(`${made} made, ${used} used`, `${made} erzeugt, ${used} verbraucht`) : (fault ?? ""));
  find(tile, ".detail").title = fault ?? "";
  find(tile, ".producer").style.width = `${(100 * production) / (production + consumption) || 0}%`;
  find(tile, ".consumer").style.width = `${(100 * consumption) / (production + consumption) || 0}%`;
  drawCode(tile, household, codes);
}

/**
 * @param {Element} tile
 * @param {Household} household
 * @param {Codes} codes
 * @returns {void}
 */
function drawCode(tile, { name, links }, codes) {
  const anchor = find(tile, ".code");
  const link = codes && links[codes];
  anchor.hidden = !link;
  if (!link || anchor.getAttribute("href") === link) return;
  anchor.setAttribute("href", link);
  setText(tile, ".purpose", codes === "view" ? tr("Scan to watch", "Scannen zum Ansehen") : tr("Scan to control", "Scannen zum Steuern"));
  setText(tile, ".address", link);
  // The time makes the browser fetch the code again when the link has changed.
  const query = new URLSearchParams({ household: name, role: codes, at: String(Date.now()) });
  find(tile, "img").setAttribute("src", `operator/qr.svg?${query}`);
}
