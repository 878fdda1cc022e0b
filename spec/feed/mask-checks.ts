import { type Fault, type Found, fault, stringsAt, valuesAt } from "../faults";
import { headerKey } from "../names";
import { parsePartition } from "./partitions";
import { declaredTypes } from "./references";

type Method = "hash" | "redact" | "list";

const EFFECTS: Record<Method, string> = {
  hash: "has mask: hash, so the table has only its hash",
  redact: "has mask: redact, so it is always null",
  list: "has marks in place of some of its text, so different values can become one",
};

/** The settings that name a column, and the masks that they can work with. */
const USES: Record<string, Method[]> = {
  "key.*": ["hash"],
  "load.scope.*": ["hash"],
  "partitionBy.*": ["hash"],
  latestBy: [],
  "text.column": ["list"],
  "text.rating.column": [],
  "text.terms.by": ["hash", "list"],
  "text.classify.label": ["hash", "list"],
  "similar.item": ["hash"],
  "similar.by": ["hash"],
};

/** What the schema cannot see in the columns' masks. Runs on unchecked input. */
export function maskFaults(input: unknown): Fault[] {
  const types = declaredTypes(input);
  return valuesAt(input, "columns.*.mask").flatMap((mask) => {
    const name = String(mask.path.at(-2));
    const method = Array.isArray(mask.value) ? "list" : mask.value;
    if (method !== "hash" && method !== "redact" && method !== "list") return [];
    const isText = (types.get(name) ?? "string") === "string";
    return [
      ...(method === "list" && !isText ? [fault(mask, "A list searches a string column. Use hash or redact.")] : []),
      ...useFaults(input, name, method),
      ...copyFaults(input, name, mask),
    ];
  });
}

function useFaults(input: unknown, name: string, method: Method): Fault[] {
  return Object.entries(USES)
    .filter(([, methods]) => !methods.includes(method))
    .flatMap(([setting]) => stringsAt(input, setting))
    .filter(({ value }) => (parsePartition(value)?.column ?? value) === name)
    .map((use) => fault(use, `${name} ${EFFECTS[method]}. Use another column, or change the mask.`));
}

/** A mask is no use where the value stands elsewhere in the row. */
function copyFaults(input: unknown, name: string, mask: Found): Fault[] {
  const columns = valuesAt(input, "columns.*");
  const own = columns.filter(({ path }) => path.at(-1) === name);
  const inPath = own.flatMap(({ value }) => valuesAt(value, "fromPath"));
  const overlapping = columns
    .filter(({ value }) => valuesAt(value, "mask").length === 0)
    .filter((other) => own.some((column) => contains(other, column)));
  return [
    ...inPath.map(() => fault(mask, "The value is in the file's path, which hw_file shows. Remove the mask.")),
    ...overlapping.map((outer) => fault(outer, `It contains the masked column ${name}. Remove it, or mask it too.`)),
  ];
}

/** As a JSON object does its fields, or a range of characters a part of it. */
function contains(outer: Found, inner: Found): boolean {
  const [around, within] = [positionsOf(outer), positionsOf(inner)];
  if (around && within) return around.first <= within.first && within.last <= around.last;
  return pathsOf(outer).some((start) => pathsOf(inner).some((path) => path.startsWith(`${start}.`)));
}

function positionsOf({ value }: Found): { first: number; last: number } | undefined {
  const [at] = valuesAt(value, "at");
  const [first, last] = String(at?.value).split("-").map(Number);
  return first ? { first, last: last ?? first } : undefined;
}

function pathsOf({ path, value }: Found): string[] {
  const given = ["from", "from.*"].flatMap((pattern) => stringsAt(value, pattern)).map((from) => from.value);
  return [String(path.at(-1)), ...given].map((header) => header.split(".").map(headerKey).join("."));
}
