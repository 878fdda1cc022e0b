/** Points out the columns of a sample that look personal. A mask needs a decision, so the draft sets none. */
import { PERSONAL_KINDS } from "../../spec/feed/masks";
import type { NamedColumn } from "./names";

const VALUES: Record<(typeof PERSONAL_KINDS)[number], string> = {
  email: "e-mail addresses",
  phone: "phone numbers",
  card: "card numbers",
  iban: "IBANs",
  ssn: "Social Security numbers",
};

const PERSONS = "first|last|full|given|family|middle|maiden|sur|user|screen|customer|client|patient|employee|contact";
const PERSONAL_NAME = new RegExp(
  `(^|_)(e_?mail|(tele)?phone|tel|mobile|fax|iban|ssn|social_security|passport|(credit_card|card_(number|no))|dob|` +
    `birth(day|date)?|(${PERSONS})_?name|address|street)(_|\\d|$)`,
);

const MOST = 0.5;
const PROSE_WORDS = 3;

export function personalRemark({ name, type, meanWords, personal = {} }: NamedColumn): string | undefined {
  const kinds = PERSONAL_KINDS.filter((kind) => personal[kind]);
  const usual = kinds.find((kind) => (personal[kind] ?? 0) >= MOST);
  if (kinds.length > 0 && type === "string" && (meanWords >= PROSE_WORDS || !(usual || PERSONAL_NAME.test(name)))) {
    const found = kinds.map((kind) => VALUES[kind]).join(", ");
    return `looks personal: it has ${found} in it; consider mask: [${PERSONAL_KINDS.join(", ")}]`;
  }
  if (usual) return `looks personal: ${VALUES[usual]}; consider mask: hash, or redact`;
  const isNamed = type !== "boolean" && PERSONAL_NAME.test(name);
  return isNamed ? "looks personal by its name; consider mask: hash, or redact" : undefined;
}
