import { isTemporal } from "../../spec/feed/columns";
import type { NamedColumn } from "./names";

const ID = /(^|_)(id|key|uuid|guid)$/;
const ID_LIKE = /(^|_)(number|no|nr|ref|reference|sku)$/;
const UPDATED = /(^|_)(updated?|modified|changed)(_|$)/;
const CATEGORY = /(^|_)(type|category|product|status|company|kind)$/;
/** With fewer rows than this, any column may be unique by chance. */
const TELLING_ROWS = 100;

const maxBy = <T>(items: T[], score: (item: T) => number): T | undefined =>
  items.toSorted((a, b) => score(b) - score(a))[0];

/** A wrong key would merge different rows, so it takes a telling name as well as unique values. */
export function likelyKey(columns: NamedColumn[], rows: number): NamedColumn | undefined {
  const unique = columns.filter(({ type, distinct }) => ["bigint", "string"].includes(type) && distinct === rows);
  const [firstId] = columns.filter(({ name }) => ID.test(name));
  return (
    unique.find(({ name }) => name === "id") ??
    unique.find((column) => ID.test(column.name) && (column === firstId || rows >= TELLING_ROWS)) ??
    unique.find(({ name }) => ID_LIKE.test(name) && rows >= TELLING_ROWS)
  );
}

export function likelyLatestBy(columns: NamedColumn[]): NamedColumn | undefined {
  return columns.find(({ name, type }) => isTemporal(type) && UPDATED.test(name));
}

/** The date on which a row's event happened. */
export function likelyTime(columns: NamedColumn[]): NamedColumn | undefined {
  const times = columns.filter(({ type, name }) => isTemporal(type) && !UPDATED.test(name) && !/birth|dob/.test(name));
  return maxBy(times, ({ filled }) => filled);
}

export const periodOf = ({ days }: NamedColumn): "year" | "month" => (days > 3 * 365 ? "year" : "month");

/** Prose differs from a long label in that it seldom repeats. */
export function likelyText(columns: NamedColumn[]): NamedColumn | undefined {
  const prose = columns.filter(
    ({ language, distinct, filled, meanWords }) => language && meanWords >= 5 && (distinct ?? filled) > filled / 2,
  );
  return maxBy(prose, ({ meanWords }) => meanWords);
}

/** A column with few enough values for a bar each. */
export function likelyCategory(columns: NamedColumn[], rows: number): NamedColumn | undefined {
  const few = columns.filter(
    ({ type, distinct, filled }) =>
      type === "string" && distinct && distinct > 1 && distinct <= Math.min(50, rows - 1) && filled > rows / 2,
  );
  return few.find(({ name }) => CATEGORY.test(name)) ?? few[0];
}
