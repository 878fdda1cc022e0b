# yaml-language-server: $schema=../feed.schema.json
name: complaints
description: Consumer complaints, in the layout of the US Consumer Financial Protection Bureau's database
source:
  path: /outbound/complaints
  include: ["*.csv", "*.csv.gz"]
format:
  dateOrder: mdy
columns:
  complaint_id: bigint
  date_received: date
  company: { type: string, required: true }
  product: string
  sub_product: string
  issue: string
  state: string
  zip_code: string
  submitted_via: string
  company_response: { type: string, from: Company response to consumer }
  timely_response: boolean
  narrative: { type: string, from: Consumer complaint narrative }
key: [complaint_id]
latestBy: date_received
partitionBy: [month(date_received)]
text:
  column: narrative
  language: en
  terms: { by: company }
  classify: { label: product }
  topics: {}
views:
  total:
    columns: { complaints: bigint }
    sql: SELECT count(*) AS complaints FROM complaints
    chart: { type: kpi, title: Complaints, y: complaints }
  timely_share:
    columns: { timely_share: double }
    sql: SELECT CAST(count_if(timely_response) AS double) / nullif(count(timely_response), 0) AS timely_share FROM complaints
    chart: { type: kpi, title: Answered in time, y: timely_share, format: percent }
  by_company:
    columns: { company: string, complaints: bigint }
    sql: SELECT company, count(*) AS complaints FROM complaints GROUP BY 1
    chart: { type: bar, x: company, y: complaints, limit: 12 }
  by_month_and_product:
    columns: { month: date, product: string, complaints: bigint }
    sql: SELECT date_trunc('month', date_received) AS month, product, count(*) AS complaints FROM complaints GROUP BY 1, 2
    chart: { type: bar, x: month, y: complaints, series: product }
  by_state:
    columns: { state: string, complaints: bigint }
    sql: SELECT state, count(*) AS complaints FROM complaints WHERE state <> '' GROUP BY 1
    geo: { state: state }
    chart: { type: bar, x: state, y: complaints, limit: 15 }
exports:
  monthly: { format: parquet, partitionBy: [year(date_received), month(date_received)] }
