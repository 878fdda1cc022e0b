import { z } from "zod";

const SECONDS_IN = { minute: 60, hour: 3600, day: 86_400, week: 604_800 };
const DURATION = /^([1-9]\d*) ?(m|h|d|w|(?:minute|hour|day|week)s?)$/;

const duration = z.string().regex(DURATION, 'Use a number and a unit, such as "90 minutes", "26 hours" or "7 days".');

function inSeconds(text: string): number {
  const [, count, unit = ""] = DURATION.exec(text) ?? [];
  const [, length = 0] = Object.entries(SECONDS_IN).find(([name]) => name[0] === unit[0]) ?? [];
  return Number(count) * length;
}

const seconds = duration.transform(inSeconds).pipe(z.int());

// Whoever writes "6m" for six months would lose the landed files for good.
const lifetime = duration
  .refine((text) => !text.endsWith("m"), 'An "m" could be minutes or months. Write "90 minutes" or "180 days".')
  .transform(inSeconds)
  .pipe(z.int());

export const globs = z.array(z.string().min(1));

export const source = z.strictObject({
  path: z
    .string()
    .min(1)
    .default("")
    .describe("The folder on the stack's SFTP server, or s3://bucket/prefix. Required, unless there is a `stream`."),
  stream: z
    .enum(["firehose"])
    .optional()
    .describe("In place of `path`: the stack declares a Data Firehose stream for JSON records. By default none."),
  include: globs.min(1).default(["*"]).describe("File names to take, in any case and at any depth. By default all."),
  exclude: globs.default([]).describe("File names or paths to leave, such as archive/*. By default none."),
  doneMarker: z
    .string()
    .regex(/^[^/]+$/, "Use a file name, such as {name}.done, {stem}.ok or _SUCCESS.")
    .optional()
    .describe(
      "Take a file only once this marker stands beside it: {name}.done, {stem}.ok or _SUCCESS. By default none.",
    ),
  settleSeconds: z
    .number()
    .min(0)
    .max(3600)
    .default(30)
    .describe("How long a new file must keep its size and time. By default 30."),
  timeoutSeconds: z.number().positive().default(60).describe("How long the server may stay silent. By default 60."),
  recheck: z
    .boolean()
    .default(false)
    .describe("Read every file on every run, to catch edits that keep size and time. By default false."),
  expectEvery: seconds
    .optional()
    .describe('Alert when no file came for this long, such as "26 hours". By default never.'),
  keepLanded: lifetime
    .optional()
    .describe('Remove loaded files from landing/ for good after this long, such as "90 days". By default never.'),
  legacyAlgorithms: z
    .boolean()
    .optional()
    .describe("Also offer old, weak ciphers and key exchanges, for a server that has no others. By default false."),
});
