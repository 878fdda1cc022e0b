# yaml-language-server: $schema=../feed.schema.json
name: mentions
description: Tweets that mention an airline, as they are posted
source:
  stream: firehose
columns:
  tweet_id: bigint
  tweet_created: timestamp
  airline: string
  retweet_count: int
  text: string
key: [tweet_id] # a stream delivers some records twice
latestBy: retweet_count # and not always in order
partitionBy: [hour(tweet_created)]
text:
  column: text
views:
  by_hour:
    columns: { hour_start: timestamp, sentiment: string, tweets: bigint }
    sql: >
      SELECT date_trunc('hour', f.tweet_created) AS hour_start, t.sentiment, count(*) AS tweets
      FROM mentions f JOIN mentions_text t ON t.tweet_id = f.tweet_id GROUP BY 1, 2
    chart: { type: line, title: Tweets by hour, x: hour_start, y: tweets, series: sentiment }
