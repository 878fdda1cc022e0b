/** One line of `headwater doctor`. Any that is not fine fails the command. */
export interface Finding {
  subject: string;
  isFine: boolean;
  /** Worth reading, though it may stop nothing. */
  isWarning?: boolean;
  text: string;
  remedy?: string;
}

export const ok = (subject: string, text: string): Finding => ({ subject, isFine: true, text });

export const warning = (subject: string, text: string, remedy: string): Finding => ({
  subject,
  isFine: true,
  isWarning: true,
  text,
  remedy,
});

export const failure = (subject: string, text: string, remedy: string): Finding => ({
  subject,
  isFine: false,
  text,
  remedy,
});

export function statusOf({ isFine, isWarning }: Finding): "ok" | "warning" | "failed" {
  if (!isFine) return "failed";
  return isWarning ? "warning" : "ok";
}

const LABELS = { ok: "ok    ", warning: "warn  ", failed: "FAILED" };

export function renderFinding(finding: Finding): string {
  const { subject, text, remedy } = finding;
  const lines = remedy ? `${text}\n${remedy}` : text;
  return `${LABELS[statusOf(finding)]}  ${subject.padEnd(10)}  ${lines.replaceAll("\n", "\n    ")}`;
}
