import type { Feed } from "../feed/schema";
import { rowKeyOf } from "../lake/tables";
import type { Text } from "../text/schema";
import { spaced } from "./charts";
import type { DeclaredView } from "./schema";
import { similarItems } from "./similar";
import { ascending, dated, descending, joined, timeOf, typeOf } from "./sql";
import { topicViews } from "./topics";
import { trialViews } from "./trial";

/** The views that a feed gets without writing SQL. */
export function builtInViews(feed: Feed): DeclaredView[] {
  const { text, similar } = feed;
  return [...(text ? textViews(feed, text) : []), ...(similar ? [similarItems(feed, similar)] : []), loadHealth(feed)];
}

function textViews(feed: Feed, text: Text): DeclaredView[] {
  return [
    sentimentShare(feed),
    sentimentOverTime(feed),
    topPhrases(feed),
    ...(text.topics ? topicViews(feed) : []),
    ...(text.terms ? [distinctiveTerms(feed, text.terms.by)] : []),
    ...(text.classify ? [doubtedLabels(feed, text, text.classify.label)] : []),
    ...(text.trial ? trialViews(feed, text.trial) : []),
  ];
}

function sentimentShare(feed: Feed): DeclaredView {
  return {
    name: "sentiment_share",
    columns: { sentiment: "string", texts: "bigint", share: "double" },
    sql: `SELECT coalesce(sentiment, 'UNSCORED') AS sentiment, count(*) AS texts,
  CAST(count(*) AS double) / sum(count(*)) OVER () AS share
FROM "${feed.name}_text"
GROUP BY 1`,
    chart: { type: "pie", x: "sentiment", y: "texts" },
  };
}

function sentimentOverTime(feed: Feed): DeclaredView {
  const { rows, day } = dated(feed, "text");
  return {
    name: "sentiment_over_time",
    description: `By ${spaced(timeOf(feed) ?? "delivery")}, per day or, beyond 90 days, per month`,
    columns: { period: "date", sentiment: "string", texts: "bigint" },
    sql: `WITH daily AS (
  SELECT ${day} AS happened,
    coalesce(t.sentiment, 'UNSCORED') AS sentiment, count(*) AS texts
  FROM ${rows}
  GROUP BY 1, 2
), spanned AS (
  SELECT happened, sentiment, texts, date_diff('day', min(happened) OVER (), max(happened) OVER ()) AS span
  FROM daily
  WHERE happened IS NOT NULL
)
SELECT if(span > 90, date_trunc('month', happened), happened) AS period, sentiment, sum(texts) AS texts
FROM spanned
GROUP BY 1, 2`,
    chart: { type: "bar", x: "period", y: "texts", series: "sentiment" },
  };
}

function topPhrases(feed: Feed): DeclaredView {
  return {
    name: "top_phrases",
    columns: { phrase: "string", mentions: "bigint" },
    sql: `SELECT phrase, count(*) AS mentions
FROM "${feed.name}_phrases"
GROUP BY 1
ORDER BY 2 DESC, 1
LIMIT 500`,
    chart: { type: "bar", title: "Top key phrases", x: "phrase", y: "mentions", limit: 15 },
  };
}

function distinctiveTerms(feed: Feed, by: string): DeclaredView {
  const group = ["size_rank", "terms"].includes(by) ? `${by}_value` : by;
  return {
    name: "distinctive_terms",
    description: `What sets each ${spaced(by)} apart, for up to 200 with the most text`,
    columns: { size_rank: "int", [group]: typeOf(feed, by), terms: "string" },
    sql: `WITH ranked AS (
  SELECT "${by}" AS grouped, term, sum(occurrences) OVER (PARTITION BY "${by}") AS words,
    row_number() OVER (PARTITION BY "${by}" ORDER BY log_odds DESC, term) AS place
  FROM "${feed.name}_terms"
)
SELECT row_number() OVER (ORDER BY words DESC, grouped) AS size_rank, grouped AS "${group}",
  array_join(array_agg(term ORDER BY place), ', ') AS terms
FROM ranked
WHERE place <= 10
GROUP BY grouped, words
ORDER BY 1
LIMIT 200`,
    chart: { type: "table", orderBy: [ascending("size_rank")] },
  };
}

function doubtedLabels(feed: Feed, text: Text, label: string): DeclaredView {
  const own = { label: "string", predicted: "string", confidence: "double", excerpt: "string" } as const;
  const key = rowKeyOf(feed).map((name) => ({ name, output: Object.hasOwn(own, name) ? `${name}_key` : name }));
  const keyTypes = key.map(({ name, output }) => [
    output,
    ["hw_row", "hw_delivery"].includes(name) ? "bigint" : typeOf(feed, name),
  ]);
  return {
    name: "doubted_labels",
    description: `Rows whose text suggests another ${spaced(label)}, the surest first`,
    columns: { ...Object.fromEntries(keyTypes), ...own },
    sql: `SELECT ${key.map(({ name, output }) => `f."${name}" AS "${output}"`).join(", ")},
  CAST(f."${label}" AS varchar) AS label, t.predicted, t.confidence, substr(f."${text.column}", 1, 300) AS excerpt
FROM ${joined(feed, "predictions")}
WHERE t.disagrees
ORDER BY t.confidence DESC, ${key.map((_, index) => index + 1).join(", ")}
LIMIT 1000`,
    chart: { type: "table", y: "confidence", format: "percent", orderBy: [descending("confidence")] },
  };
}

function loadHealth(feed: Feed): DeclaredView {
  const counts = ["rows_read", "rows_loaded", "rows_superseded", "rows_rejected"];
  return {
    name: "load_health",
    description: "Held files first, then the latest deliveries",
    columns: {
      delivered_at: "timestamp",
      file: "string",
      status: "string",
      ...Object.fromEntries(counts.map((name) => [name, "bigint"])),
      message: "string",
    },
    sql: `SELECT delivered_at, hw_file AS file, status, ${counts.join(", ")}, message
FROM "${feed.name}_loads"
WHERE is_latest OR status = 'loaded'
ORDER BY status, delivered_at DESC, hw_file
LIMIT 10000`,
    chart: { type: "table", orderBy: [ascending("status"), descending("delivered_at")] },
  };
}
