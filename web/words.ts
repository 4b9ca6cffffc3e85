/** Values as the page writes them. */
const BYTE_UNITS = ["B", "kB", "MB", "GB", "TB"];

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

export function rounded(value: number): string {
  const size = Math.abs(value);
  if (size >= 1e12 || (size > 0 && size < 1e-4)) return value.toExponential(3);
  if (size >= 1e6) return Math.round(value).toLocaleString("en");
  return value.toLocaleString("en", { maximumSignificantDigits: 6 });
}

export function inBytes(bytes: number): string {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), BYTE_UNITS.length - 1);
  return `${Number((bytes / 1000 ** power).toFixed(1))} ${BYTE_UNITS[power]}`;
}

/** `sides` are the letters for a positive and a negative angle, such as "NS". */
export function inDegrees(angle: number, sides: string, decimals = 4): string {
  const size = Number(Math.abs(angle).toFixed(decimals));
  return `${size}°${size % 180 === 0 ? "" : sides[angle < 0 ? 1 : 0]}`;
}

/** A property's value, in full. */
export function textOf(value: unknown): string {
  if (value === null || value === undefined) return "";
  return typeof value === "object" ? JSON.stringify(value) : String(value);
}
