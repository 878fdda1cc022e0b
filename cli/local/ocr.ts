import { Option } from "commander";

/** A laptop calls Textract only where this says so, whatever the feed names. */
export const ocrOption = (): Option =>
  new Option("--ocr <service>", "call the paid service that the feed's format.ocr names (default: scans wait)").choices(
    ["textract"],
  );
