/** The built-in views of a feed with `text.topics`. */
import type { Feed } from "../feed/schema";
import { rowKeyOf } from "../lake/tables";
import { spaced } from "./charts";
import type { DeclaredView } from "./schema";
import { dated, descending, timeOf } from "./sql";

/** Chance alone takes a steady topic this many standard errors from its earlier share about once in a hundred. */
const SIGNIFICANT = 2.6;

/** Labels change when the topics are trained again, and need not differ. So a chart shows the number too. */
const NAME = "concat(CAST(topic AS varchar), ': ', label)";

export const topicViews = (feed: Feed): DeclaredView[] => [topicSizes(feed), topicsOverTime(feed), risingTopics(feed)];

function topicSizes(feed: Feed): DeclaredView {
  const sameRow = rowKeyOf(feed).map((name) => `s."${name}" = t."${name}"`);
  return {
    name: "topic_sizes",
    description: "How many texts each topic has, by their sentiment",
    columns: { topic: "int", name: "string", sentiment: "string", texts: "bigint" },
    sql: `WITH counted AS (
  SELECT t.topic, t.label, coalesce(s.sentiment, 'UNSCORED') AS sentiment, count(*) AS texts
  FROM "${feed.name}_topics" t JOIN "${feed.name}_text" s ON ${sameRow.join(" AND ")}
  GROUP BY 1, 2, 3
)
SELECT topic, coalesce(${NAME}, 'No topic') AS name, sentiment, texts
FROM counted`,
    chart: { type: "bar", title: "Topics", x: "name", y: "texts", series: "sentiment", limit: 51 },
  };
}

/** Each topic's texts by day. A date in the future is a mistake, and would put every real one in the distant past. */
function daily(feed: Feed): string {
  const { rows, day } = dated(feed, "topics");
  return `daily AS (
  SELECT ${day} AS happened, t.topic, t.label, count(*) AS texts
  FROM ${rows}
  WHERE t.topic IS NOT NULL AND ${day} <= date_add('day', 1, current_date)
  GROUP BY 1, 2, 3
), spanned AS (
  SELECT happened, topic, label, texts, date_diff('day', happened, max(happened) OVER ()) AS age,
    date_diff('day', min(happened) OVER (), max(happened) OVER ()) AS span
  FROM daily
)`;
}

function topicsOverTime(feed: Feed): DeclaredView {
  return {
    name: "topics_over_time",
    description: `By ${spaced(timeOf(feed) ?? "delivery")}, per day or, beyond 90 days, per month`,
    columns: { period: "date", topic: "int", name: "string", texts: "bigint" },
    sql: `WITH ${daily(feed)}, counted AS (
  SELECT if(span > 90, date_trunc('month', happened), happened) AS period, topic, label, sum(texts) AS texts
  FROM spanned
  GROUP BY 1, 2, 3
)
SELECT p.period, n.topic, n.name, coalesce(c.texts, 0) AS texts
FROM (SELECT DISTINCT period FROM counted) p
CROSS JOIN (SELECT DISTINCT topic, ${NAME} AS name FROM counted) n
LEFT JOIN counted c ON c.period = p.period AND c.topic = n.topic`,
    chart: { type: "line", x: "period", y: "texts", series: "name" },
  };
}

/**
 * Compares the latest window with one three times as long, which ends with the last text before it. The trend is a
 * two-proportion z-test, so a small topic does not rise by a chance text or two.
 */
function risingTopics(feed: Feed): DeclaredView {
  return {
    name: "rising_topics",
    description:
      "Each topic's share of the latest texts against its share before them. " +
      "Latest means 30 days, or 7 where the texts span up to 90 days, or 1 where they span under 14",
    columns: {
      topic: "int",
      label: "string",
      trend: "string",
      latest_texts: "bigint",
      earlier_texts: "bigint",
      share_change: "double",
      z_score: "double",
    },
    sql: `WITH ${daily(feed)}, windowed AS (
  SELECT topic, label, texts, age, CASE WHEN span > 90 THEN 30 WHEN span >= 14 THEN 7 ELSE 1 END AS days
  FROM spanned
), bounded AS (
  SELECT topic, label, texts, age, days, min(if(age >= days, age)) OVER () + 3 * days AS too_old
  FROM windowed
), counted AS (
  SELECT topic, label, sum(if(age < days, texts, 0)) AS latest_texts,
    sum(if(age >= days AND age < too_old, texts, 0)) AS earlier_texts
  FROM bounded
  GROUP BY 1, 2
), totalled AS (
  SELECT topic, label, latest_texts, earlier_texts,
    CAST(sum(latest_texts) OVER () AS double) AS latest,
    CAST(nullif(sum(earlier_texts) OVER (), 0) AS double) AS earlier
  FROM counted
), compared AS (
  SELECT topic, label, latest_texts, earlier_texts, latest, earlier,
    latest_texts / latest - earlier_texts / earlier AS share_change,
    (latest_texts + earlier_texts) / (latest + earlier) AS share
  FROM totalled
), tested AS (
  SELECT topic, label, latest_texts, earlier_texts, share_change,
    if(share > 0 AND share < 1, share_change / sqrt(share * (1 - share) * (1 / latest + 1 / earlier)), share_change)
      AS z_score
  FROM compared
)
SELECT topic, label,
  CASE WHEN z_score IS NULL THEN 'unknown' WHEN z_score >= ${SIGNIFICANT} THEN 'rising'
    WHEN z_score <= -${SIGNIFICANT} THEN 'falling' ELSE 'steady' END AS trend,
  latest_texts, earlier_texts, share_change, round(z_score, 1) AS z_score
FROM tested`,
    chart: { type: "table", y: "share_change", format: "percent", orderBy: [descending("z_score")] },
  };
}
