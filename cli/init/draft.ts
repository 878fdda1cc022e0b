import { stringify } from "yaml";
import { text as textSchema } from "../../spec/text/schema";
import { TEXT_COLUMNS } from "../../spec/text/tables";
import { printable } from "../terminal";
import { documentLines } from "./documents";
import { likelyCategory, likelyKey, likelyLatestBy, likelyText, likelyTime, periodOf } from "./guesses";
import { includePattern, type NamedColumn, named, pathColumns } from "./names";
import { personalRemark } from "./personal";
import type { Profile, SettingValue } from "./profile";

/** A value on one line, in quotes where YAML would take it for something else. */
function scalar(value: SettingValue): string {
  if (Array.isArray(value)) return `[${value.map(scalar).join(", ")}]`;
  if (typeof value !== "string" || /^[a-z][\w-]*$/.test(value)) return stringify(value).trim();
  // Single quotes spare a pattern's backslashes from being doubled.
  return value.includes("\\") && /^[ -&(-~]+$/.test(value) ? `'${value}'` : JSON.stringify(value);
}

const noted = (line: string, comment?: string | false): string => (comment ? `${line} # ${printable(comment)}` : line);

/** The YAML of a feed that loads the profiled file as it stands. */
export function draftFeed(name: string, file: string, profile: Profile): string {
  const pattern = includePattern(file);
  const lines = [
    `name: ${scalar(name)}`,
    "source:",
    noted(`  path: /outbound/${name}`, "guessed: the folder on the SFTP server; --from replaces it locally"),
    ...(pattern ? [`  include: [${scalar(pattern)}]`] : []),
    ...formatLines(profile),
    ...(profile.isDocuments ? documentLines(name, profile) : tableLines(name, file, profile)),
  ];
  return `${lines.join("\n")}\n`;
}

function tableLines(name: string, file: string, profile: Profile): string[] {
  const columns = named(profile.columns, profile.format.header?.value !== false);
  return [
    noted(
      "columns:",
      columns.some(({ at }) => at) && "guessed positions: fields that touch may have been taken for one",
    ),
    ...columns.map(columnLine),
    ...pathColumns(file, columns).map(({ name, type, pattern }) =>
      noted(`  ${scalar(name)}: { type: ${type}, fromPath: ${scalar(pattern)} }`, "guessed: from the folder's name"),
    ),
    ...layoutLines(columns, profile.rows - profile.malformed),
    ...textLines(columns, profile.rows),
    ...viewLines(name, columns, profile.rows),
  ];
}

function formatLines({ format }: Profile): string[] {
  const lines = Object.entries(format).map(([setting, { value, isGuess, reason }]) =>
    noted(`  ${setting}: ${scalar(value)}`, `${isGuess ? "guessed: " : ""}${reason}`),
  );
  return lines.length > 0 ? ["format:", ...lines] : [];
}

function columnLine(column: NamedColumn): string {
  const { name, type, from, at, format, filled, isCode } = column;
  const settings = [from !== undefined && `from: ${scalar(from)}`, at && `at: ${at}`, format && `format: ${format}`];
  const all = [`type: ${type}`, ...settings.filter(Boolean)];
  const line = `  ${scalar(name)}: ${all.length > 1 ? `{ ${all.join(", ")} }` : type}`;
  const personal = personalRemark(column);
  if (personal) return noted(line, personal);
  if (format) return noted(line, "guessed: a spreadsheet's day numbers");
  return noted(line, filled === 0 ? "guessed: empty in the sample" : isCode && "a code: a number would lose digits");
}

function layoutLines(columns: NamedColumn[], rows: number): string[] {
  const key = likelyKey(columns, rows);
  const latestBy = key && likelyLatestBy(columns);
  const time = likelyTime(columns);
  return [
    key
      ? noted(`key: [${scalar(key.name)}]`, "guessed: unique in the sample; a later row with the same key replaces it")
      : "# No key stands out, so every row is kept, and a changed file replaces its own rows.",
    ...(latestBy ? [noted(`latestBy: ${latestBy.name}`, "guessed: the greatest value wins")] : []),
    ...(time ? [noted(`partitionBy: [${periodOf(time)}(${time.name})]`, "guessed")] : []),
  ];
}

function textLines(columns: NamedColumn[], rows: number): string[] {
  const text = likelyText(columns);
  if (!text) return [];
  const language = textSchema.shape.language.safeParse(text.language).data ?? "auto";
  const group = likelyCategory(columns, rows);
  const hasTerms = group && group !== text && !Object.hasOwn(TEXT_COLUMNS.terms, group.name);
  return [
    noted("text:", "guessed: sentiment, key phrases and terms; remove it to skip them"),
    `  column: ${scalar(text.name)}`,
    `  language: ${scalar(language)}`,
    ...(hasTerms ? [`  terms: { by: ${scalar(group.name)} }`] : []),
  ];
}

function viewLines(feed: string, columns: NamedColumn[], rows: number): string[] {
  const view = (name: string, output: string, type: string, expression: string, chart: string): string[] => {
    const count = output === "row_count" ? "total" : "row_count";
    return [
      `  ${name.slice(0, 48)}:`,
      `    columns: { ${scalar(output)}: ${type}, ${count}: bigint }`,
      `    sql: SELECT ${expression}, count(*) AS ${count} FROM "${feed}" GROUP BY 1`,
      `    chart: { type: ${chart}, x: ${scalar(output)}, y: ${count} }`,
    ];
  };
  const category = likelyCategory(columns, rows);
  const time = likelyTime(columns);
  const step = time && time.days > 90 ? "month" : "day";
  const period = `CAST(date_trunc('${step}', "${time?.name}") AS date) AS "${step}"`;
  const views = [
    ...(category ? view(`by_${category.name}`, category.name, "string", `"${category.name}"`, "bar") : []),
    ...(time ? view(`per_${step}`, step, "date", period, "line") : []),
  ];
  return ["views:", ...(views.length > 0 ? views : view("by_file", "file", "string", 'hw_file AS "file"', "bar"))];
}
