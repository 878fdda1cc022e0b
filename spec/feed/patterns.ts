import { z } from "zod";

/** The same expression in JavaScript's syntax, or nothing where it is not valid. */
function compiled(pattern: string): RegExp | undefined {
  try {
    return new RegExp(pattern.replace(/^\(\?[ims]+\)/, "").replaceAll("(?P<", "(?<"));
  } catch {
    return undefined;
  }
}

/** The jobs match with RE2, which cannot be made to hang and so has no look-around or back-references. */
function isLinear(pattern: string): boolean {
  return compiled(pattern) !== undefined && !/\(\?<?[=!]|\\[1-9k]/.test(pattern.replaceAll("\\\\", ""));
}

export const regularExpression = z
  .string()
  .refine(isLinear, "Use a regular expression without look-around or back-references.");

/** An invalid pattern passes, since it has a message of its own. */
export function hasGroup(pattern: string): boolean {
  return (compiled(`${pattern}|`)?.exec("")?.length ?? 2) > 1;
}
