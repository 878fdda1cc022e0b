import { z } from "zod";

export const PERSONAL_KINDS = ["email", "phone", "card", "iban", "ssn"] as const;

const REMEDY = `Use hash, redact, or a list of some of: ${PERSONAL_KINDS.join(", ")}.`;

export const mask = z.union([z.enum(["hash", "redact"]), z.array(z.enum(PERSONAL_KINDS)).min(1, REMEDY)], REMEDY);

export type Mask = z.output<typeof mask>;

interface Masked {
  columns: { mask?: Mask }[];
  format: { extra?: string };
}

/** Whether the tables are to lack something that the landed files have. */
export const hasMasks = ({ columns, format }: Masked): boolean =>
  format.extra === "drop" || columns.some((column) => column.mask);

export const needsHashKey = ({ columns }: Masked): boolean => columns.some((column) => column.mask === "hash");

/** The type that a column has in the table. A hash is a text, whatever it was made from. */
export const storedType = <T>(column: { type: T; mask?: unknown }): T | "string" =>
  column.mask === "hash" ? "string" : column.type;
