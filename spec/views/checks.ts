import { type Fault, type Found, fault, stringsAt, valuesAt } from "../faults";
import { isNumeric, isTemporal } from "../feed/columns";
import { declaredTypes, type Need, referenceFaults, type Types } from "../feed/references";
import type { Feed } from "../feed/schema";
import { TABLE_SUFFIXES, tableNamesOf } from "../lake/tables";
import { type ChartType, ORDERING } from "./schema";

/** What each type of chart must have, and may have, beside `type` and `title`. */
const SETTINGS: Record<ChartType, { required: string[]; optional: string[] }> = {
  bar: { required: ["x", "y"], optional: ["series", "stacked", "orderBy", "limit", "format"] },
  line: { required: ["x", "y"], optional: ["series", "orderBy", "format"] },
  pie: { required: ["x", "y"], optional: ["limit"] },
  table: { required: [], optional: ["orderBy", "y", "format"] },
  kpi: { required: ["y"], optional: ["format"] },
  map: { required: ["x", "y"], optional: ["size"] },
};
const ALL_SETTINGS = new Set(Object.values(SETTINGS).flatMap(({ required, optional }) => [...required, ...optional]));

/** @pulumi/aws refuses a QuickSight data set over a table with a longer name. */
const LONGEST_TABLE = 64;

const TAKEN = "A table has this name. Rename it.";

const NUMBER: Need = { accepts: isNumeric, description: "a numeric column" };
const RANKABLE: Need = { accepts: (type) => isNumeric(type) || isTemporal(type), description: "x, a number or a date" };

/** What the schema cannot see in `views`. Runs on unchecked input. */
export function viewFaults(input: unknown): Fault[] {
  return valuesAt(input, "views.*").flatMap(({ path, value }) => {
    const types = declaredTypes(value);
    return [
      ...nameFaults({ path, value: String(path.at(-1)) }, stringsAt(input, "name")[0]?.value ?? ""),
      ...valuesAt(value, "chart", path).flatMap((chart) => [...settingFaults(chart), ...columnFaults(chart, types)]),
      ...stringsAt(value, "geo.*", path).flatMap((role) => geoFaults(role, types)),
    ];
  });
}

/** The feed's own views that are named like a table which one of its settings asks for. */
export function takenViewNames(feed: Feed): Fault[] {
  const tables = tableNamesOf(feed);
  const taken = feed.views.filter(({ name }) => tables.includes(`${feed.name}_${name}`));
  return taken.map(({ name }) => fault({ path: ["views", name], value: name }, TAKEN));
}

function nameFaults(name: Found<string>, feed: string): Fault[] {
  if (TABLE_SUFFIXES.includes(name.value)) return [fault(name, TAKEN)];
  const isTooLong = `${feed}_${name.value}`.length > LONGEST_TABLE;
  return isTooLong
    ? [fault(name, `With the feed's name before it, it is over ${LONGEST_TABLE} characters. Shorten it.`)]
    : [];
}

const typeOf = (chart: Found): string => stringsAt(chart.value, "type")[0]?.value ?? "";

function settingFaults(chart: Found): Fault[] {
  const type = typeOf(chart);
  if (!Object.hasOwn(SETTINGS, type)) return [];
  const { required, optional } = SETTINGS[type as ChartType];
  const at = (setting: string): Found[] => valuesAt(chart.value, setting, chart.path);
  const missing = required.filter((setting) => at(setting).length === 0);
  const misplaced = [...ALL_SETTINGS].filter((setting) => ![...required, ...optional].includes(setting)).flatMap(at);
  const extraOrderings = type === "table" ? [] : at("orderBy.1");
  return [
    ...missing.map((key) => fault({ path: [...chart.path, key], value: undefined }, "Set it to one of the columns.")),
    ...misplaced.map((setting) => fault(setting, `A ${type} chart has no use for it. Remove it.`)),
    ...extraOrderings.map((ordering) => fault(ordering, "Only a table is ordered by several columns. Remove it.")),
  ];
}

function columnFaults(chart: Found, types: Types): Fault[] {
  const at = (setting: string): Found<string>[] => stringsAt(chart.value, setting, chart.path);
  const needs = { x: typeOf(chart) === "map" ? NUMBER : undefined, y: NUMBER, size: NUMBER, series: undefined };
  const orderedBy = at("orderBy.*").flatMap(({ path, value }) => {
    const column = ORDERING.exec(value)?.[1];
    return column ? [{ path, value: column }] : [];
  });
  const isShown = ({ value }: Found): boolean => typeOf(chart) === "table" || value === at("x")[0]?.value;
  const repeatsX = at("series").filter(({ value }) => value === at("x")[0]?.value);
  return [
    ...Object.entries(needs).flatMap(([key, need]) => at(key).flatMap((found) => referenceFaults(found, types, need))),
    ...orderedBy.flatMap((column) => referenceFaults(column, types, isShown(column) ? undefined : RANKABLE)),
    ...repeatsX.map((series) => fault(series, "It is x already. Use another column, or remove it.")),
  ];
}

function geoFaults({ path, value: role }: Found<string>, types: Types): Fault[] {
  const text: Need = { accepts: (type) => type === "string", description: "a string column" };
  const isCoordinate = role === "latitude" || role === "longitude";
  return referenceFaults({ path, value: String(path.at(-1)) }, types, isCoordinate ? NUMBER : text);
}
