# yaml-language-server: $schema=../feed.schema.json
name: letters
description: Letters to a ferry company, as PDFs, with a row for each paragraph
source:
  path: /outbound/letters
  include: ["*.pdf"]
# A scanned letter is held. To have Amazon Textract read it, add format: { ocr: textract }.
columns:
  page: int
  paragraph: int
  text: string
# There is no key, so a corrected letter replaces all of its old paragraphs.
text:
  column: text
  language: en
views:
  sentiment_by_document:
    columns: { document: string, sentiment: string, paragraphs: bigint }
    sql: SELECT hw_file AS document, sentiment, count(*) AS paragraphs FROM letters_text GROUP BY 1, 2
    chart: { type: bar, x: document, y: paragraphs, series: sentiment }
  sentiment_by_page:
    description: A paragraph counts for the page on which it starts
    columns: { page: int, sentiment: string, paragraphs: bigint }
    sql: >
      SELECT f.page, t.sentiment, count(*) AS paragraphs
      FROM letters f JOIN letters_text t ON t.hw_file = f.hw_file AND t.hw_row = f.hw_row GROUP BY 1, 2
    chart: { type: bar, x: page, y: paragraphs, series: sentiment }
