import { z } from "zod";
import { ocr } from "./ocr";
import { regularExpression } from "./patterns";
import { globs } from "./source";

function isTimeZone(timeZone: string): boolean {
  try {
    const known = new Intl.DateTimeFormat("en", { timeZone }).resolvedOptions().timeZone;
    const isMiscased = known !== timeZone && known.toLowerCase() === timeZone.toLowerCase();
    return /^[A-Z]/.test(timeZone) && !isMiscased;
  } catch {
    return false;
  }
}

const ENCODING =
  /^(utf-?8|utf-?(16|32)(-?[lb]e)?|ascii|latin-?[12]|iso-8859-([1-9]|1[013-6])|(cp|windows-)125[0-8]|cp(437|85[02]|866|874|93[26]|949|950)|shift[-_]jis|euc-(jp|kr)|gbk|gb18030|big5|koi8-[ru]|mac-?roman)$/i;

const linePattern = regularExpression.min(1);

export const format = z.strictObject({
  header: z.boolean().default(true).describe("false: the files have no header, and columns come in declared order."),
  encoding: z
    .string()
    .refine((name) => ENCODING.test(name), "Use a name such as utf-8, utf-16, windows-1252, iso-8859-2 or shift_jis.")
    .optional()
    .describe("The encoding of files that are not Unicode."),
  separator: z
    .string()
    .regex(/^[^\r\n"]+$/, 'Use text without quotes or line ends, such as ";" or "~|~", or the word tab.')
    .refine(
      (separator) => !/^(\\(t|x\w\w|u\w{4}|\d+)|comma|semicolon|pipe|space)$/i.test(separator),
      'Write the character itself, such as ",". A control character needs double quotes, as in "\\x01".',
    )
    .transform((separator) => (separator === "tab" ? "\t" : separator))
    .pipe(z.string())
    .optional()
    .describe("What stands between fields: any text, or the word tab. By default it is detected."),
  quote: z
    .literal(['"', "'", "none", "", false], `Use '"', "'" or none.`)
    .transform((quote): string => (quote === "none" ? "" : quote || ""))
    .pipe(z.string())
    .optional()
    .describe("What encloses fields; none where quotation marks are plain text."),
  escape: z.enum(["doubled", "backslash"]).optional().describe("How a quote is written inside quotes."),
  decimal: z.enum([".", ","]).optional().describe("The decimal mark."),
  dateOrder: z.enum(["mdy", "dmy", "ymd"]).optional().describe("How to read 01/02/03."),
  timezone: z
    .string()
    .refine(isTimeZone, "Use an IANA name, such as UTC or America/Chicago.")
    .default("UTC")
    .describe("Timestamps that have an offset are converted to this zone."),
  nulls: z
    .array(z.string())
    .default(["NULL", "N/A", "#N/A", "NA", "NaN", "None", "\\N"])
    .describe("What stands for no value, in any case, in columns other than strings."),
  skipMembers: globs.default([]).describe("Files to leave out within an archive, such as manifest.txt."),
  sheet: z.string().optional().describe("The one sheet to read in a workbook."),
  rows: z
    .union(
      [z.string().min(1), z.array(z.string().min(1)).min(1)],
      "Use a path such as results.rows, or a list of them.",
    )
    .transform((rows) => [rows].flat())
    .pipe(z.array(z.string()))
    .optional()
    .describe("Where the records are in JSON or XML. By default, the one place that has the feed's columns."),
  ignore: z
    .union([linePattern, z.array(linePattern)], "Use a list of regular expressions, such as ['^HDR'].")
    .transform((patterns) => [patterns].flat())
    .pipe(z.array(z.string()))
    .optional()
    .describe("Regular expressions for lines, or a sheet's rows, that are no data. By default, none."),
  trailer: linePattern
    .optional()
    .describe("A regular expression for the line that must end each file. Its group `rows`, if any, counts the rows."),
  skipAfterHeader: z
    .int()
    .min(0)
    .max(100)
    .optional()
    .describe("How many rows under the header are no data, such as units. By default, those beyond doubt."),
  shortRows: z
    .enum(["reject", "pad"])
    .optional()
    .describe("pad: fields missing from the end of a row are null. By default, such a row is rejected."),
  centuryStart: z
    .int()
    .min(1000)
    .max(9900)
    .optional()
    .describe("Two-digit years stand for the hundred years from this one. By default, 1969."),
  extra: z
    .enum(["keep", "drop"])
    .optional()
    .describe("drop: undeclared columns are stored nowhere. By default they are kept in hw_extra."),
  ocr: ocr.optional(),
});
