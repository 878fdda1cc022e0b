import { type Fault, type Found, fault, stringsAt, valuesAt } from "../faults";
import { headerKey } from "../names";
import { isNumeric, isTemporal } from "./columns";
import { parsePartition } from "./partitions";
import { declaredTypes, partitionFaults, referenceFaults, repeats, storedTypes, type Types } from "./references";

/** What the schema cannot see in the columns, the key and the partitions. Runs on unchecked input. */
export function columnFaults(input: unknown): Fault[] {
  const types = declaredTypes(input);
  const columns = valuesAt(input, "columns.*");
  return [
    ...columns.flatMap((column) => [...nameFaults(column), ...ruleFaults(column, types.get(nameOf(column)))]),
    ...repeats(columns.flatMap(headersOf), "Another column matches the same header. Rename one.", headerKey),
    ...originFaults(columns),
    ...keyFaults(input, types),
    ...layoutFaults(stringsAt(input, "partitionBy.*"), storedTypes(input)),
  ];
}

const nameOf = ({ path }: Found): string => String(path.at(-1));

function nameFaults(column: Found): Fault[] {
  const name = { path: column.path, value: nameOf(column) };
  return name.value.startsWith("hw_") ? [fault(name, "The prefix hw_ is Headwater's. Rename it, and set from.")] : [];
}

function headersOf(column: Found): Found<string>[] {
  const spellings = ["from", "from.*"].flatMap((pattern) => stringsAt(column.value, pattern, column.path));
  const headers = spellings.length > 0 ? spellings : [{ path: column.path, value: nameOf(column) }];
  return [...new Map(headers.map((header) => [headerKey(header.value), header])).values()];
}

function fits(value: unknown, type: string): boolean {
  const text = String(value);
  if (type === "int" || type === "bigint") return /^-?\d+$/.test(text);
  if (isNumeric(type)) return text.trim() !== "" && Number.isFinite(Number(text));
  if (isTemporal(type)) return /^\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d)?)?$/.test(text) && isRealDay(text.slice(0, 10));
  return type !== "boolean" || typeof value === "boolean";
}

const isRealDay = (day: string): boolean => new Date(day).toJSON()?.startsWith(day) ?? false;

function ruleFaults({ path, value }: Found, type: string | undefined): Fault[] {
  if (!type) return [];
  const at = (...rules: string[]): Found[] => rules.flatMap((rule) => valuesAt(value, rule, path));
  const isOrdered = isNumeric(type) || isTemporal(type);
  const misplaced = [
    ...(isOrdered ? [] : at("min", "max")),
    ...(type === "string" ? [] : at("pattern")),
    ...(isTemporal(type) ? [] : at("format")),
  ];
  const unfit = at("min", "max", "oneOf.*").filter((bound) => !fits(bound.value, type));
  const [min, max] = [at("min")[0], at("max")[0]];
  const rank = (bound: Found): number | string => (isNumeric(type) ? Number(bound.value) : String(bound.value));
  return [
    ...misplaced.map((rule) => fault(rule, `This rule does not apply to ${type} columns. Remove it.`)),
    ...unfit.map((rule) => fault(rule, `Use a value of type ${type}${isTemporal(type) ? ", as 2024-01-31" : ""}.`)),
    ...(isOrdered && min && max && rank(min) > rank(max) ? [fault(min, "It is above max. Swap the two.")] : []),
  ];
}

/** A column is filled by its header, by its position or from the path, and a file is fixed-width or is not. */
function originFaults(columns: Found[]): Fault[] {
  const setting = ({ path, value }: Found, name: string): Found[] => valuesAt(value, name, path);
  const fromPath = columns.filter((column) => setting(column, "fromPath").length > 0);
  const inFile = columns.filter((column) => !fromPath.includes(column));
  const unplaced = inFile.filter((column) => setting(column, "at").length === 0);
  return [
    ...fromPath
      .flatMap((column) => setting(column, "at"))
      .map((at) => fault(at, "The column is filled by fromPath. Remove one of the two.")),
    ...(unplaced.length < inFile.length ? unplaced : []).map((column) =>
      fault(column, "Other columns have positions, so the files are fixed-width. Set at here too."),
    ),
    ...(inFile.length === 0 ? fromPath.slice(0, 1) : []).map((column) =>
      fault(column, "Every column has fromPath. Declare one that is in the files."),
    ),
  ];
}

function keyFaults(input: unknown, types: Types): Fault[] {
  const key = stringsAt(input, "key.*");
  const latestBy = stringsAt(input, "latestBy");
  const exact = { accepts: (type: string) => type !== "double", description: "an exact type, such as bigint" };
  const hasKey = key.length > 0 || stringsAt(input, "key").length > 0;
  return [
    ...key.flatMap((column) => referenceFaults(column, types, exact)),
    ...repeats(key, "It is in the key already. Remove one."),
    ...latestBy.flatMap((column) => referenceFaults(column, types)),
    ...(hasKey ? [] : latestBy.map((column) => fault(column, "It chooses among rows with one key. Set key too."))),
  ];
}

function layoutFaults(partitions: Found<string>[], types: Types): Fault[] {
  const columnOf = (text: string): string => parsePartition(text)?.column ?? text;
  return [
    ...partitions.flatMap((partition) => partitionFaults(partition, types)),
    ...repeats(partitions, "Iceberg partitions by a column once. Keep the finest: month() holds the year.", columnOf),
  ];
}
