import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Released } from "./record";

const RECORDS = join(__dirname, "records");

/** The record of each release, under the release's name. */
export const RELEASES: [string, Released][] = readdirSync(RECORDS).map((release) => {
  const parts = readdirSync(join(RECORDS, release)).map((file) => [
    file.replace(/\.json$/, ""),
    JSON.parse(readFileSync(join(RECORDS, release, file), "utf8")),
  ]);
  return [release, Object.fromEntries(parts)];
});
