import { z } from "zod";
import { mask } from "./masks";
import { hasGroup, regularExpression } from "./patterns";

const PLAIN_TYPES = ["string", "int", "bigint", "double", "boolean", "date", "timestamp"] as const;

export type ColumnType = (typeof PLAIN_TYPES)[number] | `decimal(${number},${number})`;

const DECIMAL = /^decimal\( *(\d+) *, *(\d+) *\)$/;
const TYPE_REMEDY = `Use one of: ${PLAIN_TYPES.join(", ")}, decimal(p,s). Inside { }, quote it: "decimal(10,2)".`;

function hasValidDigits(type: string): boolean {
  const [, precision = 1, scale = 0] = DECIMAL.exec(type) ?? [];
  return Number(precision) >= 1 && Number(precision) <= 38 && Number(scale) <= Number(precision);
}

export const columnType = z
  .union([z.enum(PLAIN_TYPES), z.string().regex(DECIMAL, TYPE_REMEDY)], TYPE_REMEDY)
  .refine(hasValidDigits, "Use a precision from 1 to 38, and a scale no greater than it.")
  .transform((type) => type.replaceAll(" ", ""))
  .pipe(z.string() as z.ZodType<ColumnType, string>);

export const isNumeric = (type: string): boolean => /^(int$|bigint$|double$|decimal)/.test(type);
export const isTemporal = (type: string): boolean => type === "date" || type === "timestamp";

/** Rule values travel as text, and the jobs read them as they read a cell of that column. */
const ruleValue = z
  .union([z.string(), z.number(), z.boolean()], "Use a number, a date or a text.")
  .refine((value) => typeof value !== "number" || Math.abs(value) <= Number.MAX_SAFE_INTEGER, "Put it in quotes.")
  .transform(String)
  .pipe(z.string());

const DATE_FORMAT = /^(?:[^%]|%[aAbBdfHIjmMpSuUVwWyYGz%])*$/;

function isDateFormat(format: string): boolean {
  const codes: string[] = format.replaceAll("%%", "").match(/%./g) ?? [];
  const hasYear = codes.some((code) => /[yYG]/.test(code));
  return format === "excel" || (DATE_FORMAT.test(format) && hasYear && new Set(codes).size === codes.length);
}

const POSITIONS_REMEDY = "Use the first and last character, counted from 1, such as 36-71.";

function arePositions(positions: string): boolean {
  const [first = 0, last = first] = positions.split("-").map(Number);
  return /^\d{1,7}(-\d{1,7})?$/.test(positions) && first >= 1 && last >= first;
}

export const columnSettings = z.strictObject({
  type: columnType.describe("The values' type: string, int, bigint, double, decimal(p,s), boolean, date or timestamp."),
  from: z
    .union([z.string().min(1), z.array(z.string().min(1))], "Use a header, or a list of headers.")
    .transform((from) => [from].flat())
    .pipe(z.array(z.string()))
    .default([])
    .describe("The header, or headers, that the files use where it is not the column's name. `a.b` reaches into JSON."),
  required: z.boolean().default(false).describe("Reject rows without a value, and hold files without the column."),
  min: ruleValue.optional().describe("Reject rows with a smaller number or an earlier date."),
  max: ruleValue.optional().describe("Reject rows with a greater number or a later date."),
  oneOf: z.array(ruleValue).min(1).optional().describe("Reject rows with any other value."),
  pattern: regularExpression
    .optional()
    .describe("Reject rows whose whole text does not match this regular expression."),
  format: z
    .string()
    .refine(isDateFormat, 'Use excel, or strptime\'s codes, each once and with a year, such as "%d%b%Y".')
    .optional()
    .describe("How a date or timestamp is written: strptime's codes, or excel. By default, any usual spelling."),
  at: z
    .union([z.string(), z.number()], POSITIONS_REMEDY)
    .transform(String)
    .pipe(z.string().refine(arePositions, POSITIONS_REMEDY))
    .optional()
    .describe("For fixed-width files: the column's characters, from 1 and inclusive, such as 36-71."),
  fromPath: regularExpression
    .refine(hasGroup, "Put the part that is the value in parentheses, as in 'day=([\\d-]+)/'.")
    .optional()
    .describe("Fills the column from the file's path, with the first group of this regular expression."),
  mask: mask
    .optional()
    .describe("hash stores a keyed hash, and redact a null. A list such as [email, phone] replaces those in a text."),
});

export const column = z.union([columnType.transform((type) => columnSettings.parse({ type })), columnSettings]);

export type Column = z.output<typeof columnSettings> & { name: string };
