# yaml-language-server: $schema=../feed.schema.json
name: reviews
description: Product reviews, in the layout of Amazon's customer review files
source:
  path: /outbound/reviews
  include: ["*.tsv", "*.tsv.gz", "*.csv"]
columns:
  review_id: string
  customer_id: bigint
  product_id: string
  product_title: string
  product_category: string
  star_rating: { type: int, min: 1, max: 5 }
  helpful_votes: int
  verified_purchase: boolean
  review_headline: string
  review_body: string
  review_date: date
key: [review_id]
partitionBy: [year(review_date)]
text:
  column: review_body
  language: en
  rating: { column: star_rating, negativeUpTo: 2, positiveFrom: 4 }
  terms: { by: product_category }
similar: { item: product_id, by: customer_id, title: product_title }
views:
  total:
    columns: { reviews: bigint }
    sql: SELECT count(*) AS reviews FROM reviews
    chart: { type: kpi, title: Reviews, y: reviews }
  mean_rating:
    columns: { stars: double }
    sql: SELECT avg(star_rating) AS stars FROM reviews
    chart: { type: kpi, title: Mean stars, y: stars }
  sentiment_by_rating:
    columns: { star_rating: int, sentiment: string, reviews: bigint }
    sql: >
      SELECT r.star_rating, coalesce(t.sentiment, 'UNSCORED') AS sentiment, count(*) AS reviews
      FROM reviews r JOIN reviews_text t ON t.review_id = r.review_id
      GROUP BY 1, 2 ORDER BY 1, 2
    chart: { type: bar, x: star_rating, y: reviews, series: sentiment }
  by_category_and_month:
    columns: { product_category: string, month: date, reviews: bigint, products: bigint, mean_length: double }
    sql: >
      SELECT product_category, date_trunc('month', review_date) AS month, count(*) AS reviews,
        count(DISTINCT product_id) AS products, avg(length(review_body)) AS mean_length
      FROM reviews GROUP BY 1, 2 ORDER BY 1, 2
    chart: { type: line, x: month, y: reviews, series: product_category }
  falling_products:
    description: Products whose later reviews give fewer stars, or read worse, than their earlier ones
    columns:
      product_id: string
      product_title: string
      reviews: bigint
      earlier_rating: double
      rating_change: double
      sentiment_change: double
    sql: sql/reviews_falling_products.sql
    chart: { type: table, orderBy: [rating_change] }
