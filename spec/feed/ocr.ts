/** Text recognition, for the pages of documents that have no text of their own. */
import { z } from "zod";

export const ocr = z
  .enum(["textract", "skip"])
  .describe(
    "For pages and images without text: textract has Amazon Textract read them, and skip leaves them out. " +
      "By default they hold the file.",
  );

/** Textract's list price for detecting the text of one page. The job's spending cap counts by the same. */
export const DOLLARS_PER_PAGE = 0.0015;

/** Even at the lowest regional quota, one call a second, this much is spent well within a job's default timeout. */
export const DEFAULT_OCR_DOLLARS_PER_RUN = 5;

export const DEFAULT_OCR_REQUESTS_PER_SECOND = 5;
