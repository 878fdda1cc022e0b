import type { Feed } from "../feed/schema";
import { ENGINE_PRICES, type Trial } from "../text/schema";
import type { DeclaredView } from "./schema";
import { ascending } from "./sql";

/** The standard deviations that hold 95% of a normal distribution. */
const Z = 1.96;

/** About as much of a text as the paid engines are sent. */
const MOST_CHARACTERS = 5000;

/** Both views count only the rows for which both engines have given their final answers. */
export const trialViews = (feed: Feed, trial: Trial): DeclaredView[] => [
  trialSummary(feed, trial),
  trialAgreement(feed),
];

/** `dollarsPerText` in SQL. It goes by each row's engine, since a stack may override the feed's. */
function dollarsOfText(): string {
  const cases = Object.entries(ENGINE_PRICES).map(([name, { unitCharacters, minimumUnits, dollarsPerUnit }]) => {
    const units = `greatest(${minimumUnits}, ceil(least(characters, ${MOST_CHARACTERS}) / ${unitCharacters}e0))`;
    return `WHEN '${name}' THEN 2 * ${dollarsPerUnit}e0 * ${units}`;
  });
  return `CASE engine ${cases.join(" ")} ELSE 0e0 END`;
}

/** One end of Wilson's interval for `hits` out of `n`. `abs` keeps a rounding error from showing as -0. */
function wilson(sign: "-" | "+"): string {
  const z = `${Z}e0`;
  return `abs(hits + ${z} * ${z} / 2 ${sign} ${z} * sqrt(hits * (n - hits) / n + ${z} * ${z} / 4)) / (n + ${z} * ${z})`;
}

function trialSummary({ name }: Feed, { engine }: Trial): DeclaredView {
  return {
    name: "trial_summary",
    description: `The feed's engine beside ${engine}, on the same texts. Accuracy is against the ratings, with its 95% interval`,
    columns: {
      side: "string",
      engine: "string",
      texts: "bigint",
      agreement: "double",
      rated: "bigint",
      accuracy: "double",
      accuracy_low: "double",
      accuracy_high: "double",
      undecided: "bigint",
      dollars_per_1000: "double",
      dollars_to_switch: "double",
    },
    sql: `WITH verdicts AS (
  SELECT 'current' AS side, engine, sentiment AS verdict, trial_sentiment AS other, expected, characters
  FROM "${name}_trial" WHERE is_final
  UNION ALL
  SELECT 'trial', trial_engine, trial_sentiment, sentiment, expected, characters
  FROM "${name}_trial" WHERE is_final
), counted AS (
  SELECT side, engine, count(*) AS texts, count_if(verdict IS NOT DISTINCT FROM other) AS agreed,
    count(expected) AS rated, CAST(nullif(count(expected), 0) AS double) AS n, count_if(verdict = expected) AS hits,
    count_if(expected IS NOT NULL AND coalesce(verdict, '') NOT IN ('POSITIVE', 'NEGATIVE')) AS undecided,
    avg(${dollarsOfText()}) AS dollars
  FROM verdicts
  GROUP BY 1, 2
)
SELECT side, engine, texts, round(CAST(agreed AS double) / texts, 3) AS agreement,
  rated, round(hits / n, 3) AS accuracy,
  round(${wilson("-")}, 3) AS accuracy_low,
  round(${wilson("+")}, 3) AS accuracy_high,
  undecided, round(1000 * dollars, 2) AS dollars_per_1000,
  if(side = 'trial', round(all_texts * dollars, 2)) AS dollars_to_switch
FROM counted CROSS JOIN (SELECT count(*) AS all_texts FROM "${name}_text") AS feed`,
    chart: { type: "table", orderBy: [ascending("side"), ascending("engine")] },
  };
}

function trialAgreement({ name }: Feed): DeclaredView {
  return {
    name: "trial_agreement",
    description: "A bar for each sentiment that the feed's engine gave, coloured by the trial's",
    columns: { sentiment: "string", trial_sentiment: "string", texts: "bigint" },
    sql: `SELECT coalesce(sentiment, 'UNSCORED') AS sentiment, coalesce(trial_sentiment, 'UNSCORED') AS trial_sentiment,
  count(*) AS texts
FROM "${name}_trial"
WHERE is_final
GROUP BY 1, 2`,
    chart: { type: "bar", x: "sentiment", y: "texts", series: "trial_sentiment" },
  };
}
