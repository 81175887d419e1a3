// Times and durations. Instants are Unix milliseconds.

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;
export const TIME_ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;

const UNITS = Object.entries({ day: DAY, hour: HOUR, minute: MINUTE, second: SECOND });
const DATE = { month: "short", day: "numeric" };
const CLOCK = { hour: "2-digit", minute: "2-digit", hourCycle: "h23" };

const formatter = (options) => new Intl.DateTimeFormat("en", options).format;
export const toTheSecond = formatter({ ...DATE, ...CLOCK, second: "2-digit" });
export const toTheMinute = formatter({ ...DATE, ...CLOCK });
export const toTheDay = formatter({ ...DATE, year: "numeric" });

let skew = 0;

/** The server's clock decides what is recent and what is due, however this computer's is set. */
export function followServerClock(dateHeader) {
  // The header drops the fraction of a second. Rounding up keeps the newest delivery in the past.
  skew = Date.parse(dateHeader) + SECOND - Date.now() || 0;
}

export const now = () => Date.now() + skew;

export const iso = (instant) => new Date(instant).toISOString();

export const zoneOffset = (instant) => new Date(instant).getTimezoneOffset() * MINUTE;

/** The value for a datetime-local input. */
export const toLocalInput = (instant) => iso(instant - zoneOffset(instant)).slice(0, 16);

/** Such as "5 minutes". */
export function roughly(span) {
  const [unit, size] = UNITS.find(([, each]) => span >= each) ?? UNITS.at(-1);
  const amount = Math.round(span / size);
  return `${amount} ${unit}${amount === 1 ? "" : "s"}`;
}

/** A retry schedule, such as "5s, 30m, 2h". */
export function formatGaps(gaps) {
  const short = (seconds) => {
    const [unit, size] = UNITS.find(([, each]) => (seconds * SECOND) % each === 0);
    return `${(seconds * SECOND) / size}${unit[0]}`;
  };
  return gaps.map(short).join(", ") || "none";
}

/** The reverse of `formatGaps`. Null if the text is no schedule. */
export function parseGaps(text) {
  const schedule = text.toLowerCase();
  if (schedule === "none") return [];
  if (!/^(\d+ ?[smhd][\s,]*)+$/.test(schedule)) return null;
  return [...schedule.matchAll(/(\d+) ?(\w)/g)].map(
    ([, amount, letter]) => (amount * UNITS.find(([unit]) => unit[0] === letter)[1]) / SECOND,
  );
}
