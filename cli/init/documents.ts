import { text as textSchema } from "../../spec/text/schema";
import type { Profile } from "./profile";

/** The part of a drafted feed that is the same for all documents: their paragraphs, and the sentiment of each. */
export function documentLines(feed: string, { columns }: Profile): string[] {
  const detected = columns.find(({ header }) => header === "text")?.language;
  const language = (detected && textSchema.shape.language.safeParse(detected).data) || "auto";
  return [
    "columns:",
    "  page: int",
    "  paragraph: int",
    "  text: string",
    ...(columns.some(({ header }) => header === "member") ? ["  member: string # its name in the archive"] : []),
    "# There is no key, so a corrected document replaces all of its old paragraphs.",
    "text: # sentiment and key phrases; remove it and the view to skip them",
    "  column: text",
    `  language: ${JSON.stringify(language)}`,
    "views:",
    "  sentiment_by_document:",
    "    columns: { document: string, sentiment: string, paragraphs: bigint }",
    "    sql: >",
    "      SELECT hw_file AS document, coalesce(sentiment, 'UNSCORED') AS sentiment, count(*) AS paragraphs",
    `      FROM "${feed}_text" GROUP BY 1, 2`,
    "    chart: { type: bar, x: document, y: paragraphs, series: sentiment }",
  ];
}
