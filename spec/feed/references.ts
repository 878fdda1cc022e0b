import { type Fault, type Found, fault, stringsAt, valuesAt } from "../faults";
import { suggest } from "../names";
import { columnType, isTemporal } from "./columns";
import { storedType } from "./masks";
import { parsePartition } from "./partitions";

/** Column names and their types; undefined where the type is itself at fault. */
export type Types = ReadonlyMap<string, string | undefined>;

export interface Need {
  accepts: (type: string) => boolean;
  /** Completes "Use ...". */
  description: string;
}

/** The columns that unchecked input declares under `columns`. */
export function declaredTypes(input: unknown): Types {
  return new Map(
    valuesAt(input, "columns.*").map(({ path, value }) => [
      String(path.at(-1)),
      columnType.safeParse(stringsAt(value, "type")[0]?.value ?? value).data,
    ]),
  );
}

/** The same columns, with the types that they have in the table. */
export function storedTypes(input: unknown): Types {
  const masks = new Map(valuesAt(input, "columns.*.mask").map(({ path, value }) => [path.at(-2), value]));
  return new Map([...declaredTypes(input)].map(([name, type]) => [name, storedType({ type, mask: masks.get(name) })]));
}

/** Faults of a setting that names a column. */
export function referenceFaults(found: Found<string>, types: Types, need?: Need): Fault[] {
  if (types.size === 0) return [];
  if (!types.has(found.value)) {
    return [fault(found, `There is no such column. ${suggest(found.value, [...types.keys()])}`)];
  }
  const type = types.get(found.value);
  return need && type && !need.accepts(type) ? [fault(found, `Its type is ${type}. Use ${need.description}.`)] : [];
}

/** Faults of one entry of a `partitionBy` list. */
export function partitionFaults({ path, value }: Found<string>, types: Types): Fault[] {
  const partition = parsePartition(value);
  if (!partition) return [];
  const dated: Need = { accepts: isTemporal, description: "a date or timestamp column" };
  const needs: Record<string, Need> = {
    identity: {
      accepts: (type) => type !== "double" && type !== "timestamp",
      description: "a column with few values, or month() of a timestamp",
    },
    hour: { accepts: (type) => type === "timestamp", description: "a timestamp column" },
  };
  return referenceFaults({ path, value: partition.column }, types, needs[partition.transform] ?? dated);
}

/** A fault for each value that an earlier one has taken. */
export function repeats(found: Found<string>[], remedy: string, identity = (value: string) => value): Fault[] {
  const identities = found.map(({ value }) => identity(value));
  return found.filter(({ value }, at) => identities.indexOf(identity(value)) < at).map((each) => fault(each, remedy));
}
