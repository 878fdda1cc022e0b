import { z } from "zod";
import { feedSchema } from "./schema";

/** The feed's schema for editors. `headwater check` goes further: it also compares settings with each other. */
export function feedJsonSchema(): string {
  const schema = z.toJSONSchema(feedSchema, { io: "input", target: "draft-7" });
  return `${JSON.stringify({ title: "A Headwater feed", ...schema }, null, 2)}\n`;
}
