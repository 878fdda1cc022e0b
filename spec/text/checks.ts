import { type Fault, type Found, fault, stringsAt, valuesAt } from "../faults";
import { isNumeric } from "../feed/columns";
import { parsePartition } from "../feed/partitions";
import {
  declaredTypes,
  type Need,
  partitionFaults,
  referenceFaults,
  repeats,
  storedTypes,
  type Types,
} from "../feed/references";
import { modelFaults } from "./neural";
import { TEXT_COLUMNS } from "./tables";

/** What the schema cannot see in `text` and `exports`. Runs on unchecked input. */
export function textFaults(input: unknown): Fault[] {
  const types = declaredTypes(input);
  const check = (setting: string, need?: Need): Fault[] =>
    stringsAt(input, setting).flatMap((column) => referenceFaults(column, types, need));
  const exportable = exportableTypes(input, storedTypes(input));
  return [
    ...check("text.column", { accepts: (type) => type === "string", description: "a string column" }),
    ...check("text.rating.column", { accepts: isNumeric, description: "a numeric column" }),
    ...check("text.terms.by"),
    ...check("text.classify.label"),
    ...selfReferences(input),
    ...ratingFaults(input),
    ...modelFaults(input),
    ...collisions(input),
    ...valuesAt(input, "exports.*").flatMap((declared) => exportFaults(declared, exportable)),
  ];
}

const has = (input: unknown, setting: string): boolean => valuesAt(input, setting).length > 0;

/** The columns that enrichment gives each row with text. */
function resultTypes(input: unknown): Record<string, string> {
  return {
    ...(has(input, "text") && TEXT_COLUMNS.text),
    ...(has(input, "text.classify") && TEXT_COLUMNS.predictions),
    ...(has(input, "text.topics") && TEXT_COLUMNS.topics),
  };
}

function selfReferences(input: unknown): Fault[] {
  const column = stringsAt(input, "text.column")[0]?.value;
  return [...stringsAt(input, "text.terms.by"), ...stringsAt(input, "text.classify.label")]
    .filter(({ value }) => value === column)
    .map((found) => fault(found, "That is the text itself. Use a column that sorts the texts into groups."));
}

function ratingFaults(input: unknown): Fault[] {
  const [negative] = valuesAt(input, "text.rating.negativeUpTo");
  const [positive] = valuesAt(input, "text.rating.positiveFrom");
  return negative && positive && Number(negative.value) >= Number(positive.value)
    ? [fault(negative, `A rating cannot be both negative and positive. Use less than ${positive.value}.`)]
    : [];
}

/** Key and group columns are copied into the text tables, beside those tables' own. */
function collisions(input: unknown): Fault[] {
  if (!has(input, "text")) return [];
  const among = (setting: string, own: object): Fault[] =>
    stringsAt(input, setting)
      .filter(({ value }) => Object.hasOwn(own, value))
      .map((found) =>
        fault(found, `The text tables have a column of that name. Rename yours, and set from: ${found.value} on it.`),
      );
  return [
    ...among("key.*", {
      ...resultTypes(input),
      ...TEXT_COLUMNS.phrases,
      ...(has(input, "text.trial") && TEXT_COLUMNS.trial),
    }),
    ...among("text.terms.by", TEXT_COLUMNS.terms),
  ];
}

/** A result whose name the feed has taken for a column of its own gets the prefix hw_. */
function exportableTypes(input: unknown, declared: Types): Types {
  if (declared.size === 0) return declared;
  const results = Object.entries(resultTypes(input)).map(
    ([name, type]) => [declared.has(name) ? `hw_${name}` : name, type] as const,
  );
  return new Map([...declared, ...results, ["hw_file", "string"], ["hw_row", "bigint"], ["hw_batch", "string"]]);
}

function exportFaults({ path, value }: Found, types: Types): Fault[] {
  const partitions = stringsAt(value, "partitionBy.*", path);
  const columns = stringsAt(value, "columns.*", path);
  const folders = partitions.map((partition) => partition.value);
  const lists = partitions.filter((partition) => types.get(partition.value)?.startsWith("array"));
  const carried = columns.length > 0 ? columns.map((column) => column.value) : [...types.keys()].filter(isUsers);
  const isHollow = carried.length > 0 && carried.every((name) => folders.includes(name));
  return [
    ...partitions.flatMap((partition) => partitionFaults(partition, types)),
    ...lists.map((list) => fault(list, "A list cannot name a folder. Use a column with few values.")),
    ...repeats(partitions, "It is listed already. Remove one.", (text) => JSON.stringify(parsePartition(text) ?? text)),
    ...columns.flatMap((column) => referenceFaults(column, types)),
    ...repeats(columns, "It is listed already. Remove one."),
    ...(isHollow ? [fault({ path, value }, "Every column is a folder, which leaves the files empty. Add one.")] : []),
  ];
}

const isUsers = (column: string): boolean => !column.startsWith("hw_");
