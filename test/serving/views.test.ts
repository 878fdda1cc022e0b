import { catalogOf } from "../../cli/query/catalog";
import { ask } from "../../cli/query/process";
import { loadFeeds, resolveFeed } from "../../spec/feed/load";
import { packagePath } from "../../spec/package";

const ON_TRIAL = resolveFeed({
  name: "notes",
  source: { path: "/" },
  columns: { body: "string" },
  text: { column: "body", trial: { engine: "comprehend" } },
});
const FEEDS = [...loadFeeds([packagePath("feeds")]).map(({ feed }) => feed), ON_TRIAL];

/** Runs queries over the example feeds, with tables given as `columns` and VALUES. A row comes as `a|b|c`. */
async function over(tables: Record<string, [string, string[]]>, ...queries: string[]) {
  const catalog = catalogOf(FEEDS);
  for (const [name, [columns, rows]] of Object.entries(tables)) {
    catalog[name].sql = `SELECT * FROM (VALUES (${rows.join("), (")})) AS t (${columns})`;
  }
  const results: string[][] = [];
  for await (const messages of ask<string[] | { error?: string }>(() => ({ catalog, queries, checks: [] }))) {
    for (const message of messages) {
      if (Array.isArray(message)) results.at(-1).push(message.join("|"));
      else results.push(message.error ? [message.error] : []);
    }
  }
  return results;
}

test("the text views count sentiments and phrases, rank terms and list doubted labels", async () => {
  const terms = Array.from({ length: 12 }, (_, n) => `'Big', 't${n}', 10, ${n}`);
  const [share, overTime, phrases, distinctive, doubted] = await over(
    {
      complaints: [
        "complaint_id, date_received, product, narrative",
        [
          "1, DATE '2020-01-05', 'Loan', 'a'",
          "2, DATE '2020-01-20', 'Loan', 'b'",
          "3, DATE '2020-06-01', 'Card', 'c'",
          "4, NULL, 'Card', 'd'",
        ],
      ],
      complaints_text: ["complaint_id, sentiment", ["1, 'NEGATIVE'", "2, 'NEGATIVE'", "3, NULL", "4, 'POSITIVE'"]],
      complaints_phrases: ["phrase", ["'late fee'", "'credit report'", "'late fee'"]],
      complaints_terms: ["company, term, occurrences, log_odds", ["'Small', 'x', 5, 1", ...terms]],
      complaints_predictions: [
        "complaint_id, predicted, confidence, disagrees",
        ["1, 'Loan', 0.9, false", "2, 'Card', 0.8, true"],
      ],
    },
    "SELECT * FROM complaints_sentiment_share ORDER BY 1",
    "SELECT * FROM complaints_sentiment_over_time ORDER BY 1",
    "SELECT * FROM complaints_top_phrases",
    "SELECT * FROM complaints_distinctive_terms",
    "SELECT * FROM complaints_doubted_labels",
  );
  expect(share).toEqual(["NEGATIVE|2|0.5", "POSITIVE|1|0.25", "UNSCORED|1|0.25"]);
  expect(overTime).toEqual(["2020-01-01|NEGATIVE|2", "2020-06-01|UNSCORED|1"]);
  expect(phrases).toEqual(["late fee|2", "credit report|1"]);
  expect(distinctive).toEqual(["1|Big|t11, t10, t9, t8, t7, t6, t5, t4, t3, t2", "2|Small|x"]);
  expect(doubted).toEqual(["2|Loan|Card|0.8|b"]);
});

test("sentiment over a short time goes by days", async () => {
  const [overTime] = await over(
    {
      tweets: ["tweet_id, tweet_created", ["1, TIMESTAMP '2015-02-17 23:59:00'", "2, TIMESTAMP '2015-02-24 00:00:00'"]],
      tweets_text: ["tweet_id, sentiment", ["1, 'NEUTRAL'", "2, 'NEUTRAL'"]],
    },
    "SELECT * FROM tweets_sentiment_over_time ORDER BY 1",
  );
  expect(overTime).toEqual(["2015-02-17|NEUTRAL|1", "2015-02-24|NEUTRAL|1"]);
});

test("the topics' views give sizes and trends, and tell a rise from chance", async () => {
  // The topic, the day, and how many texts. The gap before the latest month must not leave nothing to compare with.
  const groups = [
    [1, "2020-01-10", 40],
    [2, "2020-01-10", 20],
    [3, "2020-01-10", 2],
    [1, "2020-09-10", 10],
    [2, "2020-09-10", 30],
    [3, "2020-09-10", 4],
    [4, "2019-01-10", 1],
    [2, "2999-01-01", 1],
    [null, "2020-09-10", 1],
  ] as const;
  const rows = groups.flatMap(([topic, day, texts]) => Array.from({ length: texts }, () => ({ topic, day })));
  const [sizes, overTime, rising] = await over(
    {
      complaints: ["complaint_id, date_received", rows.map(({ day }, id) => `${id}, DATE '${day}'`)],
      complaints_text: ["complaint_id, sentiment", rows.map((_, id) => `${id}, ${id < 5 ? null : "'NEGATIVE'"}`)],
      complaints_topics: [
        "complaint_id, topic, label",
        rows.map(({ topic }, id) => `${id}, ${topic}, ${topic && `'t${topic}'`}`),
      ],
    },
    "SELECT name, sentiment, texts FROM complaints_topic_sizes ORDER BY 1, 2",
    "SELECT period, texts FROM complaints_topics_over_time WHERE name = '2: t2' ORDER BY 1",
    "SELECT topic, trend, latest_texts, earlier_texts, round(share_change, 2), z_score FROM complaints_rising_topics ORDER BY 1",
  );
  expect(sizes).toEqual([
    "1: t1|NEGATIVE|45",
    "1: t1|UNSCORED|5",
    "2: t2|NEGATIVE|51",
    "3: t3|NEGATIVE|6",
    "4: t4|NEGATIVE|1",
    "No topic|NEGATIVE|1",
  ]);
  expect(overTime).toEqual(["2019-01-01|0", "2020-01-01|20", "2020-09-01|30"]);
  expect(rising).toEqual([
    "1|falling|10|40|-0.42|-4.2",
    "2|rising|30|20|0.36|3.7",
    "3|steady|4|2|0.06|1.3",
    "4|steady|0|0|0.0|0.0",
  ]);
});

test("the reviews' views find products whose stars or sentiment fall", async () => {
  // Five reviews in January and five in February: the product, then stars and positive score in each month.
  const products: [string, number[], number[]][] = [
    ["fewer stars", [5, 3], [1, 1]],
    ["reads worse", [5, 5], [1, 0]],
    ["rising", [3, 5], [0, 1]],
  ];
  const rows = products.flatMap(([product, stars, positive]) =>
    Array.from({ length: 10 }, (_, n) => {
      const [id, month] = [`'${product}${n}'`, n % 2];
      return {
        review: `${id}, '${product}', 'Title', 'Toys', ${stars[month]}, '${"x".repeat(2 + month)}', DATE '2015-0${month + 1}-15'`,
        text: `${id}, '${positive[month] ? "POSITIVE" : "NEGATIVE"}', ${positive[month]}, ${1 - positive[month]}`,
      };
    }),
  );
  const [falling, byRating, byMonth] = await over(
    {
      reviews: [
        "review_id, product_id, product_title, product_category, star_rating, review_body, review_date",
        rows.map(({ review }) => review),
      ],
      reviews_text: ["review_id, sentiment, positive, negative", rows.map(({ text }) => text)],
    },
    "SELECT * FROM reviews_falling_products ORDER BY 1",
    "SELECT * FROM reviews_sentiment_by_rating",
    "SELECT * FROM reviews_by_category_and_month",
  );
  expect(falling).toEqual(["fewer stars|Title|10|5.0|-2.0|0.0", "reads worse|Title|10|5.0|0.0|-2.0"]);
  expect(byRating).toEqual(["3|NEGATIVE|5", "3|POSITIVE|5", "5|NEGATIVE|5", "5|POSITIVE|15"]);
  expect(byMonth).toEqual(["Toys|2015-01-01|15|3|2.0", "Toys|2015-02-01|15|3|3.0"]);
});

test("similar items are shown once a pair, by their titles where they have any", async () => {
  const [pairs, neighbours] = await over(
    {
      reviews: ["product_id, product_title", ["'a', 'Tent'", "'a', 'Tent'", "'b', 'Stove'", "'c', NULL"]],
      reviews_similar: [
        "item, similar, rank, score, shared",
        ["'a', 'b', 1, 0.5e0, 9", "'b', 'a', 1, 0.5e0, 9", "'c', 'a', 1, 0.25e0, 3"],
      ],
    },
    "SELECT * FROM reviews_similar_items ORDER BY score DESC",
    "SELECT similar, shared FROM reviews_similar WHERE item = 'a' ORDER BY rank",
  );
  expect([pairs, neighbours]).toEqual([["Tent|Stove|0.5|9", "Tent|c|0.25|3"], ["b|9"]]);
});

test("a trial's views compare the engines on the rows that both have answered", async () => {
  const times = (count: number, own: string, tried: string, expected: string, isFinal = true) =>
    Array(count).fill(`${own}, ${tried}, ${expected}, 'local', 'comprehend', ${isFinal}, 450`);
  const [good, bad] = ["'POSITIVE'", "'NEGATIVE'"];
  const rows = [
    ...times(5, good, good, good),
    ...times(3, good, bad, bad),
    ...times(2, bad, "'MIXED'", good),
    ...times(10, bad, bad, "NULL"),
    ...times(4, good, "NULL", good, false),
  ];
  const [summary, agreement] = await over(
    {
      notes_trial: ["sentiment, trial_sentiment, expected, engine, trial_engine, is_final, characters", rows],
      notes_text: ["sentiment", Array(500).fill(good)],
    },
    "SELECT * FROM notes_trial_summary ORDER BY side",
    "SELECT * FROM notes_trial_agreement ORDER BY 1, 2",
  );
  // Wilson's intervals for 5 and 8 out of 10.
  expect(summary).toEqual([
    "current|local|20|0.75|10|0.5|0.237|0.763|0|0.0|",
    "trial|comprehend|20|0.75|10|0.8|0.49|0.943|2|1.0|0.5",
  ]);
  expect(agreement).toEqual(["NEGATIVE|MIXED|2", "NEGATIVE|NEGATIVE|10", "POSITIVE|NEGATIVE|3", "POSITIVE|POSITIVE|5"]);
});

test("ties among a year's top types go by name, and hot spots stop at the 5,000 densest", async () => {
  const types = ["G", "F", "E", "D", "C", "B", "A", "G"].map((type) => `TIMESTAMP '2020-01-01 00:00:00', '${type}'`);
  const [top] = await over(
    { crimes: ['"date", primary_type', types] },
    "SELECT primary_type FROM crimes_top_types_by_year",
  );
  expect(top).toEqual(["G", "A", "B", "C", "D"]);

  const cells = [...Array(5001).keys(), 5000].map((n) => `${n / 100 + 0.001}, 1.001`);
  const [spots] = await over({ crimes: ["latitude, longitude", cells] }, "SELECT * FROM crimes_hot_spots");
  expect([spots.length, spots[0]]).toEqual([5000, "50.0025|1.0025|2"]);
});
