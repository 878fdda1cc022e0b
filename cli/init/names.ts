import { basename } from "node:path";
import { headerKey } from "../../spec/names";
import type { ColumnProfile } from "./profile";

export interface NamedColumn extends ColumnProfile {
  name: string;
  /** The header, where the name alone would not match it. */
  from?: string;
}

const EXTENSIONS =
  /(\.(csv|tsv|psv|txt|dat|jsonl?|ndjson|geojson|xml|parquet|xlsx?|pdf|png|jpe?g|tiff?|gz|tgz|bz2|xz|zip|tar|pgp|gpg|asc))+$/i;

function snakeCase(text: string): string {
  return text
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .replaceAll("ß", "ss")
    .replace(/([a-z])([A-Z])/g, "$1_$2")
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, "_")
    .replace(/^_|_$/g, "");
}

/** A file's name without its dates and numbers, which the next delivery will not share. */
export function feedName(file: string): string {
  const words = snakeCase(basename(file).replace(EXTENSIONS, "")).split("_");
  const name = words.filter((word) => /^[a-z]+\d?$/.test(word)).join("_");
  return name.slice(0, 32).replace(/_$/, "") || "feed";
}

/** The pattern for files of the same kind. */
export function includePattern(file: string): string | undefined {
  const extensions = EXTENSIONS.exec(basename(file))?.[0];
  return extensions && `*${extensions.toLowerCase()}`;
}

/** The columns that folders such as day=2024-01-31 give, apart from those that the file has too. */
export function pathColumns(file: string, inFile: NamedColumn[]): { name: string; type: string; pattern: string }[] {
  const taken = new Set(inFile.flatMap(({ name, header }) => [name, header].map(headerKey)));
  return [...file.matchAll(/(?<=^|[/\\])((?!hw_)[a-z]\w{0,99})=([^/\\]+)(?=[/\\])/gi)].flatMap(
    ([, folder = "", value = ""]) => {
      if (taken.has(headerKey(folder))) return [];
      taken.add(headerKey(folder));
      const type = /^\d{4}-\d\d-\d\d$/.test(value) ? "date" : "string";
      return [{ name: snakeCase(folder), type, pattern: `(?:^|/)${folder}=([^/]+)/` }];
    },
  );
}

/** Of columns whose headers differ in punctuation or case alone, the later ones are left to hw_extra. */
export function named(columns: ColumnProfile[], hasHeader: boolean): NamedColumn[] {
  const headers = columns.map(({ header }) => headerKey(header));
  const taken = new Set<string>();
  return columns.flatMap((column, at) => {
    if (headers.indexOf(headerKey(column.header)) < at) return [];
    const plain = snakeCase(column.header).slice(0, 100);
    let name = /^(?!hw_)[a-z]/.test(plain) ? plain : `column_${plain || at + 1}`;
    const isAnothers = (): boolean => headerKey(name) !== headers[at] && headers.includes(headerKey(name));
    while (taken.has(headerKey(name)) || isAnothers()) name += `_${at + 1}`;
    taken.add(headerKey(name));
    const isMatched = headerKey(name) === headers[at] && headers.lastIndexOf(headerKey(name)) === at;
    return [{ ...column, name, from: hasHeader && !isMatched ? column.header : undefined }];
  });
}
