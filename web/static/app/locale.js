// Numbers and text by the rules of the user's locale, which only `Intl` knows.

/** Some systems report tags that `Intl` rejects. @type {() => string} */
function numberLocale() {
  try {
    return Intl.getCanonicalLocales(navigator.language)[0];
  } catch {
    return "en";
  }
}

const locale = numberLocale();
/** @type {Map<string, Intl.NumberFormat>} */
const formats = new Map();

/** Formats are slow to make, so each is made when first used. @type {(value: number, options: Intl.NumberFormatOptions) => string} */
function format(value, options) {
  const key = JSON.stringify(options);
  const known = formats.get(key) ?? new Intl.NumberFormat(locale, { numberingSystem: "latn", ...options });
  formats.set(key, known);
  return known.format(value);
}

/** @type {(match: string, exponent: string) => string} */
const powerOfTen = (_, exponent) => `×10${exponent.replace(/./g, (digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[Number(digit)] ?? "⁻")}`;

/** @type {(value: number) => string} */
export function formatNumber(value) {
  const size = Math.abs(value);
  if (size === 0) return "0";
  if (size >= 1e15 || size < 1e-4) return format(value, { notation: "scientific", maximumFractionDigits: 2 }).replace(/E(.+)/, powerOfTen);
  if (size >= 1e9) return format(value, { notation: "compact", compactDisplay: "long", maximumSignificantDigits: 3 });
  return format(value, size < 1 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: size < 100 ? 2 : 1 });
}

/** @type {(value: number) => string} */
export const formatExact = (value) => (Math.abs(value) < 1e15 ? format(value, { maximumSignificantDigits: 12 }) : formatNumber(value));

/** @type {(value: number) => string} */
export const formatAmount = (value) => format(value, {});

/** @type {() => string} */
export const decimalMark = () => format(1.5, {})[1];

/** @type {(seconds: number) => string} */
export function formatAge(seconds) {
  /** @type {[Intl.RelativeTimeFormatUnit, number][]} */
  const units = [["day", 86400], ["hour", 3600], ["minute", 60]];
  const [unit, length] = units.find(([, length]) => seconds >= length) ?? ["second", 1];
  return new Intl.RelativeTimeFormat(document.documentElement.lang, { style: "short" }).format(-Math.floor(seconds / length), unit);
}

/** @type {Intl.Collator | undefined} */
let collator;

/** @type {(first: string, second: string) => number} */
export const compareText = (first, second) => (collator ??= new Intl.Collator(locale, { numeric: true })).compare(first, second);

/** @type {(text: string) => string} */
export const foldText = (text) => text.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "");

/** An editor may have saved it as UTF-16 or in Windows' own encoding. @type {(bytes: Uint8Array) => string} */
function decode(bytes) {
  try {
    return new TextDecoder({ 0xff: "utf-16le", 0xfe: "utf-16be" }[bytes[0]], { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

/** A file that cannot be read counts as empty. @type {(file: Blob, done: (text: string) => void) => void} */
export const readText = (file, done) => void file.arrayBuffer().then((buffer) => decode(new Uint8Array(buffer)), () => "").then(done);
