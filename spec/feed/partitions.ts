import { z } from "zod";

export interface Partition {
  transform: "identity" | "year" | "month" | "day" | "hour";
  column: string;
}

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
  .transform((text) => parsePartition(text) as Partition);
