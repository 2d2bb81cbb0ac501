const LOCALE = "en-US";

const withMinus = (text: string): string => text.replace(/^-/, "−");

export const count = (value: number): string => value.toLocaleString(LOCALE);

export const compact = (value: number): string =>
  withMinus(value.toLocaleString(LOCALE, { notation: "compact", maximumSignificantDigits: 3 }));

export const percent = (share: number): string =>
  share.toLocaleString(LOCALE, { style: "percent", maximumFractionDigits: 2 });

/** A confidence level, which must not round to 100%. */
export const level = (share: number): string => `${significant(100 * share, 15)}%`;

/** A percentage that lines up in a column, and is never rounded to impossible or to certain. */
export function chance(share: number): string {
  const text = share.toLocaleString(LOCALE, { style: "percent", minimumFractionDigits: 2 });
  if (text === "0.00%" && share > 0) return "< 0.01%";
  return text === "100.00%" && share < 1 - 1e-9 ? "> 99.99%" : text;
}

export const duration = (ms: number): string =>
  ms < 999.5 ? `${significant(ms, 3)} ms` : `${(ms / 1000).toFixed(2)} s`;

export function significant(value: number, digits: number): string {
  const size = Math.abs(value);
  const isExtreme = size !== 0 && (size < 1e-6 || size >= 1e12);
  return withMinus(
    isExtreme ? value.toExponential(digits - 1) : value.toLocaleString(LOCALE, { maximumSignificantDigits: digits }),
  );
}

const MOST_DIGITS = 8;

const orderOf = (value: number): number => Math.floor(Math.log10(Math.abs(value)));

/** A figure to the second significant digit of its error: further digits would be noise. */
export function toError(value: number, standardError: number): string {
  const decimals = Math.max(1 - orderOf(standardError), 0);
  if (decimals > MOST_DIGITS || Math.abs(value) >= 1e12) {
    const digits = value === 0 ? 1 : orderOf(value) - orderOf(standardError) + 2;
    return significant(value, Math.min(Math.max(digits, 1), MOST_DIGITS));
  }
  return withMinus(value.toLocaleString(LOCALE, { minimumFractionDigits: decimals, maximumFractionDigits: decimals }));
}

export const plusMinus = (standardError: number): string => `± ${toError(standardError, standardError)}`;

/** A name from the API, such as "spot-control", as words. */
export const words = (name: string): string => name.replaceAll("-", " ");

export const range = ({ low, high }: { low: number; high: number }, standardError: number): string =>
  `${toError(low, standardError)} to ${toError(high, standardError)}`;

/** A date may be sent as a timestamp, which the server reads as the day that is written. */
export const dayOf = (date: string): string => date.slice(0, "2027-06-18".length);

/** A date, or years from now. */
export const when = (time: number | string): string =>
  typeof time === "string" ? dayOf(time) : `${significant(time, 3)}y`;
