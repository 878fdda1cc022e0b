import { z } from "zod";

export const ENGINES = ["local", "neural", "comprehend", "azure"] as const;
export type EngineName = (typeof ENGINES)[number];

/** Lemmatised, with their stop words dropped. */
const ANALYSED = "en ja ca cs da de el es fi fr hu it nl no pl pt ro ru sv tr uk ar hi".split(" ");
/** Split at spaces and punctuation only, and named for the paid engines' sake. */
const PASSED_ON = ["ko", "zh", "zh-TW"];

/** What one run may spend on a paid engine, unless the stack says otherwise. */
export const DEFAULT_MAX_DOLLARS_PER_RUN = 25;

/** How often a whole job may call a paid engine, unless the stack says otherwise. */
export const DEFAULT_REQUESTS_PER_SECOND = 10;

/** List prices of the first tier, for one operation on one text. The job's spending cap counts by the same. */
export const ENGINE_PRICES = {
  comprehend: { unitCharacters: 100, minimumUnits: 3, dollarsPerUnit: 0.0001 },
  azure: { unitCharacters: 1000, minimumUnits: 1, dollarsPerUnit: 0.001 },
} as const;

export type PaidEngineName = keyof typeof ENGINE_PRICES;

/** Whether an engine is a service that bills by the text. */
export const isPaid = (engine?: EngineName): engine is PaidEngineName => Object.hasOwn(ENGINE_PRICES, engine ?? "");

/** What the sentiment and the key phrases of one text cost together. */
export function dollarsPerText(engine: EngineName, characters: number): number {
  if (!isPaid(engine)) return 0;
  const { unitCharacters, minimumUnits, dollarsPerUnit } = ENGINE_PRICES[engine];
  return 2 * Math.max(minimumUnits, Math.ceil(characters / unitCharacters)) * dollarsPerUnit;
}

const terms = z.strictObject({
  by: z.string().describe("The column whose values are the groups."),
  minSupport: z.int().min(1).default(3).describe("Leave out terms that a group uses fewer times than this."),
});

const rating = z.strictObject({
  column: z.string().describe("A numeric column, such as stars."),
  negativeUpTo: z.number().describe("This rating and lower ones are negative examples."),
  positiveFrom: z.number().describe("This rating and higher ones are positive examples."),
});

const topics = z.strictObject({
  count: z.int().min(2).max(50).optional().describe("How many topics to find. Default: chosen from the texts."),
});

const trial = z.strictObject({
  engine: z.enum(ENGINES).describe("The engine to try."),
  share: z
    .number()
    .gt(0)
    .max(1)
    .default(0.05)
    .describe("The share of the rows that it scores. Raising it keeps the earlier rows."),
});

export const text = z.strictObject({
  column: z.string().describe("The string column to analyse."),
  language: z
    .enum(["auto", ...ANALYSED, ...PASSED_ON])
    .default("en")
    .describe("A language code, or auto to detect it per row. Changing it analyses every text again."),
  engine: z
    .enum(ENGINES)
    .default("local")
    .describe("What scores sentiment and finds key phrases. Changing it scores every text again."),
  model: z
    .string()
    .min(1)
    .optional()
    .describe(
      "The neural engine's encoder: owner/name or owner/name@revision on the Hugging Face Hub, or a folder. " +
        "Default: paraphrase-multilingual-MiniLM-L12-v2. Changing it encodes every text again.",
    ),
  stopWords: z.array(z.string()).default([]).describe("Words to drop beside the language's own."),
  terms: terms.optional().describe("Find the distinctive terms of each group."),
  classify: z
    .strictObject({ label: z.string().describe("The column whose values the model learns to predict.") })
    .optional()
    .describe("Learn this column from the text."),
  topics: topics.optional().describe("Sort the texts into topics. Write {} to have their count chosen."),
  rating: rating.optional().describe("The local and neural engines learn sentiment from this column."),
  trial: trial.optional().describe("Compare a second engine with the feed's own, on a share of the rows."),
});

export type Text = z.output<typeof text>;
export type Trial = z.output<typeof trial>;
