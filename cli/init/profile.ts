import { statSync } from "node:fs";
import { resolve } from "node:path";
import { UsageError, VisibleError } from "../../spec/errors";
import type { ColumnType } from "../../spec/feed/columns";
import { resolveFeed } from "../../spec/feed/load";
import { localDecryption } from "../local/decryption";
import { answerOf } from "../python";
import { printable } from "../terminal";

/** jobs/headwater/sampling describes these. */
export interface ColumnProfile {
  header: string;
  type: ColumnType;
  filled: number;
  distinct: number | null;
  meanWords: number;
  days: number;
  isCode: boolean;
  language: string | null;
  format?: string | null;
  at?: string | null;
  /** The share of its values that hold each kind of personal value. */
  personal?: Record<string, number>;
}

export type SettingValue = string | boolean | number | string[];

export interface Profile {
  rows: number;
  malformed: number;
  columns: ColumnProfile[];
  format: Record<string, { value: SettingValue; isGuess: boolean; reason: string }>;
  /** What a run would leave out of the sample. */
  notes?: string[];
  /** Whether it is a PDF or an image, or an archive of them. */
  isDocuments?: boolean;
}

export async function profileOf(file: string): Promise<Profile> {
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) {
    throw new UsageError(`${file} is not a file. Give one file as the partner delivers it.`);
  }
  const feed = resolveFeed({ name: "sample", source: { path: "/" }, columns: { any: "string" } });
  const request = { path: resolve(file), feed, decryption: localDecryption() };
  const answer = await answerOf<Profile | { error: string }>("local.sample", request);
  if ("error" in answer) throw new VisibleError(`${file}: ${printable(answer.error)}`);
  if (answer.columns.length === 0 && !answer.isDocuments) {
    throw new VisibleError(`${file} has no columns. Give a file with some rows in it.`);
  }
  return answer;
}
