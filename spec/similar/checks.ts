import { type Fault, type Found, fault, stringsAt, valuesAt } from "../faults";
import { declaredTypes, referenceFaults, repeats } from "../feed/references";

/** What the schema cannot see in `similar` and in the exports of its graph. Runs on unchecked input. */
export function similarFaults(input: unknown): Fault[] {
  const ids = [...stringsAt(input, "similar.item"), ...stringsAt(input, "similar.by")];
  const columns = [...ids, ...stringsAt(input, "similar.title")];
  const redacted = ids.filter(({ value }) => stringsAt(input, `columns.${value}.mask`)[0]?.value === "redact");
  return [
    ...columns.flatMap((column) => referenceFaults(column, declaredTypes(input))),
    ...repeats(ids, "That is the item itself. Use the column that says who chose it."),
    ...redacted.map((id) => fault(id, "Its values are redacted, so none can be told from another. Use mask: hash.")),
    ...valuesAt(input, "exports.*").flatMap((declared) => graphFaults(declared, input)),
  ];
}

function graphFaults({ path, value }: Found, input: unknown): Fault[] {
  const [format] = stringsAt(value, "format", path);
  if (format?.value !== "neptune") return [];
  if (valuesAt(input, "similar").length === 0) {
    return [fault(format, "It exports the graph of similar items. Add similar: { item: COLUMN, by: COLUMN }.")];
  }
  return ["partitionBy", "columns", "filter", "sample"]
    .flatMap((setting) => valuesAt(value, setting, path))
    .map((setting) => fault(setting, "A neptune export always holds the whole graph. Remove it."));
}
