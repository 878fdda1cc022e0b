import { z } from "zod";

const CRON = /^cron\((\S+) (\S+) (\S+) (\S+) (\S+) [\d*,/-]+\)$/;
const MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split(" ");
const WEEKDAYS = "SUN MON TUE WED THU FRI SAT".split(" ");
const DAYS_A_MONTH = 365 / 12;
const MINUTES_APART = 5;

/** The values that a field such as `1-5,30/10` selects; nothing where it is malformed. */
function valuesOf(field: string, least: number, most: number, names: string[] = []): number[] {
  const number = (word: string): number => (names.includes(word) ? names.indexOf(word) + 1 : Number(word));
  const ranges = field.split(",").map((range) => {
    const [, start = "", end, step] = /^(\*|\w+)(?:-(\w+))?(?:\/([1-9]\d*))?$/.exec(range.toUpperCase()) ?? [];
    const first = start === "*" ? least : number(start || "none");
    const last = end ? number(end) : start === "*" || step ? most : first;
    if (![first, last].every((value) => value >= least && value <= most)) return [];
    const size = most - least + 1; // A range may wrap, as 22-2 does.
    const all = Array.from({ length: ((last - first + size) % size) + 1 }, (_, at) => (first - least + at) % size);
    return all.filter((_, at) => at % Number(step ?? 1) === 0).map((value) => value + least);
  });
  return ranges.some((values) => values.length === 0) ? [] : [...new Set(ranges.flat())].sort((a, b) => a - b);
}

function daysAMonth(day: string, weekday: string): number {
  if ((day === "?") === (weekday === "?")) return 0;
  if (day !== "?") return /^(LW?|\d\d?W)$/.test(day) ? 1 : Math.min(valuesOf(day, 1, 31).length, DAYS_A_MONTH);
  if (/^\w+(#[1-5])$|^[1-7]L$/.test(weekday)) return 1;
  return (valuesOf(weekday.replace(/^L$/, "7"), 1, 7, WEEKDAYS).length * DAYS_A_MONTH) / 7;
}

/** The minutes of the day at which a schedule fires. */
function timesOf(schedule: string): number[] {
  const [, minute = "", hour = ""] = CRON.exec(schedule) ?? [];
  return valuesOf(hour, 0, 23).flatMap((hours) => valuesOf(minute, 0, 59).map((minutes) => hours * 60 + minutes));
}

/** How often a schedule fires on a day when it does. */
export const runsADay = (schedule: string): number => timesOf(schedule).length;

/** How often a schedule fires in an average month; 0 where it is malformed. */
export function runsAMonth(schedule: string): number {
  const [, , , day = "", month = "", weekday = ""] = CRON.exec(schedule) ?? [];
  return (runsADay(schedule) * daysAMonth(day, weekday) * valuesOf(month, 1, 12, MONTHS).length) / 12;
}

const MINUTES_A_DAY = 24 * 60;

/** The longest wait between two runs. A schedule that is manual or names one day of a month has no limit. */
export function longestGapMinutes(schedule: string): number {
  const [, , , day = "", month = "", weekday = ""] = CRON.exec(schedule) ?? [];
  const months = valuesOf(month, 1, 12, MONTHS);
  const days = valuesOf(day, 1, 31);
  const weekdays = valuesOf(weekday.replace(/^L$/, "7"), 1, 7, WEEKDAYS);
  const firesOn = (date: Date): boolean =>
    months.includes(date.getUTCMonth() + 1) &&
    (days.includes(date.getUTCDate()) || weekdays.includes(date.getUTCDay() + 1));
  // Two years, one of them a leap year, hold every length of month.
  const dates = Array.from({ length: 731 }, (_, at) => at).filter((at) => firesOn(new Date(Date.UTC(2027, 0, at + 1))));
  if (dates.length < 2) return Number.POSITIVE_INFINITY;
  const times = timesOf(schedule);
  const overnight = longestStep(dates) * MINUTES_A_DAY - (Math.max(...times) - Math.min(...times));
  return Math.max(overnight, longestStep(times));
}

const longestStep = (sorted: number[]): number =>
  Math.max(...sorted.map((value, at) => value - (sorted[at - 1] ?? value)));

export const cron = z
  .string()
  .refine(
    (schedule) => runsAMonth(schedule) > 0,
    "Use cron(minute hour day month weekday year), in UTC, with ? as the day or the weekday: cron(0 2 * * ? *).",
  )
  .refine(
    (schedule) => timesOf(schedule).every((time, at, all) => at === 0 || time - (all[at - 1] ?? 0) >= MINUTES_APART),
    `Leave at least ${MINUTES_APART} minutes between runs.`,
  );
