import { readFileSync } from "node:fs";
import { UsageError } from "../../spec/errors";

/** The distinct values of `--value` and `--values`. No message here shows one. */
export function valuesOf({ value = [], values: file }: { value?: string[]; values?: string }): string[] {
  if (value.some((each) => each.trim() === "")) {
    throw new UsageError("--value is empty. If it comes from a variable, check that the variable is set.");
  }
  const listed = file === undefined ? [] : linesOf(file);
  if (file !== undefined && listed.length === 0) throw new UsageError(`${file} is empty. Give one value per line.`);
  const all = [...new Set([...value, ...listed])];
  if (all.length === 0) throw new UsageError("Say whom to erase, with --value or --values.");
  return all;
}

function linesOf(file: string): string[] {
  const lines = decoded(file, bytesOf(file)).split(/\r\n|\r|\n/);
  return lines.filter((line) => line.trim() !== "");
}

function bytesOf(file: string): Buffer {
  try {
    return readFileSync(file);
  } catch (error) {
    throw new UsageError(`Cannot read ${file} (${(error as NodeJS.ErrnoException).code}). Check the path of --values.`);
  }
}

/** A value that is decoded wrongly would match nobody, and nobody would notice. */
function decoded(file: string, bytes: Buffer): string {
  const encoding = bytes[0] === 0xff && bytes[1] === 0xfe ? "utf-16le" : "utf-8";
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    if (!text.includes("\0")) return text;
  } catch {
    // Told below.
  }
  throw new UsageError(`${file} is not plain text in UTF-8. Save it as that, with one value per line.`);
}
