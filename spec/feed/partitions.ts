import { z } from "zod";

export const parsedPartition = z
  .object({ transform: z.enum(["identity", "year", "month", "day", "hour"]), column: z.string() })
  .meta({ id: "Partition" });

export type Partition = z.output<typeof parsedPartition>;

const PARTITION = /^(?:(year|month|day|hour)\( *(\w+) *\)|(\w+))$/;

/** `month(date_received)` or `state`; undefined where the text is neither. */
export function parsePartition(text: string): Partition | undefined {
  const [, transform = "identity", inner, bare] = PARTITION.exec(text) ?? [];
  const column = inner ?? bare;
  return column === undefined ? undefined : { transform: transform as Partition["transform"], column };
}

export const partition = z
  .string()
  .regex(PARTITION, "Use a column's name, or year(), month(), day() or hour() of one.")
  .transform((text) => parsePartition(text) as Partition)
  .pipe(parsedPartition);
