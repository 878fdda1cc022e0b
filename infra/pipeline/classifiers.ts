import type * as aws from "@pulumi/aws";
import type { Feed } from "../../spec/feed/schema";

export type CsvClassifier = aws.types.input.glue.ClassifierCsvClassifier;

/**
 * Left alone, a crawler chooses a SerDe that keeps quotes and splits at the separators between them.
 * OpenCSVSerDe fails on an empty number and on a date in ISO form, so every column is a string.
 */
const QUOTED: CsvClassifier = {
  serde: "OpenCSVSerDe",
  delimiter: ",",
  quoteSymbol: '"',
  containsHeader: "PRESENT",
  allowSingleColumn: false,
  customDatatypeConfigured: true,
  customDatatypes: ["STRING"],
};

const NOT_DELIMITED = /\.(json|jsonl|ndjson|parquet|xlsx)\b/i;

/** None for a feed that takes only other formats: it is tried first, and could take lines of JSON for CSV. */
export function landedCsv({ source, format, columns }: Feed): CsvClassifier | undefined {
  if (format.quote === "" || source.include.every((glob) => NOT_DELIMITED.test(glob))) return undefined;
  return {
    ...QUOTED,
    ...(format.separator && { delimiter: format.separator }),
    ...(format.quote && { quoteSymbol: format.quote }),
    ...(!format.header && { containsHeader: "ABSENT", headers: columns.map(({ name }) => name) }),
  };
}

export const exportedCsv = ({ exports }: Feed): CsvClassifier | undefined =>
  exports.some(({ format }) => format === "csv") ? QUOTED : undefined;
