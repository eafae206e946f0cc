// The user's language, and numbers by its rules. The handheld and the operator's page share it.

const spoken = navigator.languages.find((tag) => /^(en|de)\b/i.test(tag)) ?? "en";
const german = /^de/i.test(spoken);

/** Some systems report tags that `Intl` rejects. @returns {string} */
function numberLocale() {
  try {
    return Intl.getCanonicalLocales(navigator.language)[0];
  } catch {
    return german ? "de" : "en";
  }
}

const locale = numberLocale();
/** @type {Map<string, Intl.NumberFormat>} */
const formats = new Map();

/**
 * Formats are slow to make, so each is made when first used.
 * @param {number} value
 * @param {Intl.NumberFormatOptions} options
 * @returns {string}
 */
function format(value, options) {
  const key = JSON.stringify(options);
  const known = formats.get(key) ?? new Intl.NumberFormat(locale, { numberingSystem: "latn", ...options });
  formats.set(key, known);
  return known.format(value);
}

/** @returns {boolean} */
export function isGerman() {
  return german;
}

/**
 * @param {number} value
 * @returns {string}
 */
export function formatNumber(value) {
  const size = Math.abs(value);
  if (size === 0) return "0";
  if (size >= 1e9 || size < 1e-4) return format(value, { notation: "scientific", maximumFractionDigits: 2 });
  return format(value, size < 1 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: size < 100 ? 2 : 1 });
}

/**
 * @param {number} value
 * @returns {string}
 */
export function formatSigned(value) {
  return ["−", "", "+"][Math.sign(value) + 1] + formatNumber(Math.abs(value));
}

/**
 * @param {number} value
 * @returns {string}
 */
export function formatAmount(value) {
  return format(value, {});
}

/** @returns {string} */
export function decimalMark() {
  return format(1.5, {})[1];
}

/**
 * @param {number} seconds
 * @returns {string}
 */
export function formatAge(seconds) {
  /** @type {[Intl.RelativeTimeFormatUnit, number][]} */
  const units = [["day", 86400], ["hour", 3600], ["minute", 60]];
  const [unit, length] = units.find(([, length]) => seconds >= length) ?? ["second", 1];
  return new Intl.RelativeTimeFormat(german ? "de" : "en", { style: "short" }).format(-Math.floor(seconds / length), unit);
}

/** @type {Intl.Collator | undefined} */
let collator;

/**
 * @param {string} first
 * @param {string} second
 * @returns {number}
 */
export function compareText(first, second) {
  collator ??= new Intl.Collator(locale, { numeric: true });
  return collator.compare(first, second);
}

/**
 * @param {string} text
 * @returns {string}
 */
export function foldText(text) {
  return text.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "");
}
