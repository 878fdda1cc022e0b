import { randomUUID } from "node:crypto";
import type { Request } from "../calls";

/** DetectDocumentText, with its documented limits, errors and blocks. It finds the same lines on every page. */
export class Textract {
  lines: string[] = [];
  /** How many of the next calls are throttled. */
  throttled = 0;
  pagesBilled = 0;

  answer({ operation, input }: Request): { status: number; body: string } {
    if (operation !== "DetectDocumentText") throw new Error(`The fake Textract has no ${operation}`);
    const picture = Buffer.from(input.Document.Bytes, "base64");
    if (this.throttled > 0) {
      this.throttled -= 1;
      return this.throttled % 2
        ? error(400, "ProvisionedThroughputExceededException")
        : error(500, "ThrottlingException");
    }
    if (picture.length > 5 * 2 ** 20) return error(400, "DocumentTooLargeException");
    if (!/^(ffd8ff|89504e47)/.test(picture.toString("hex", 0, 4))) return error(400, "UnsupportedDocumentException");
    this.pagesBilled += 1;
    const lines = this.lines.map((Text, at) => ({
      ...block("LINE", 0.1, 0.3 + 0.022 * at, 0.012 * Text.length, 0.016),
      Text,
    }));
    const page = { ...block("PAGE", 0, 0, 1, 1), Relationships: [{ Type: "CHILD", Ids: lines.map(({ Id }) => Id) }] };
    return { status: 200, body: JSON.stringify({ DocumentMetadata: { Pages: 1 }, Blocks: [page, ...lines] }) };
  }
}

const error = (status: number, __type: string) => ({ status, body: JSON.stringify({ __type, Message: "Refused" }) });

function block(BlockType: string, Left: number, Top: number, Width: number, Height: number) {
  const [right, bottom] = [Left + Width, Top + Height];
  const Polygon = [
    { X: Left, Y: Top },
    { X: right, Y: Top },
    { X: right, Y: bottom },
    { X: Left, Y: bottom },
  ];
  return {
    BlockType,
    Id: randomUUID(),
    Confidence: 99,
    Geometry: { BoundingBox: { Left, Top, Width, Height }, Polygon },
  };
}
