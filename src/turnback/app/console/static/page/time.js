// Times are Unix seconds, and are always written in the line's time zone, not the browser's.

const DAY = 86400;

let clockFormat, dateFormat;

export function useTimeZone(timeZone) {
  clockFormat = new Intl.DateTimeFormat("en-GB", { timeZone, timeStyle: "medium" });
  dateFormat = new Intl.DateTimeFormat("en-GB", { timeZone, dateStyle: "medium" });
}

/** From RFC 3339. Seconds, and null, are left as they are. */
export const unix = (time) => (typeof time === "string" ? Date.parse(time) / 1000 : time);
export const rfc3339 = (time) => new Date(time * 1000).toISOString();

export const hms = (time) => clockFormat.format(unix(time) * 1000);
export const hm = (time) => hms(time).slice(0, 5);
export const date = (time) => dateFormat.format(unix(time) * 1000);

export function secondOfDay(time) {
  const [hours, minutes, seconds] = hms(time).split(":").map(Number);
  return hours * 3600 + minutes * 60 + seconds;
}

export const wholeMinute = (time) => Math.ceil(time / 60) * 60;

/** The moment nearest to `now` at which the line's clocks read "HH:MM" or "HHMM". */
export function nearest(text, now) {
  const digits = text.replace(/\D/g, "");
  const wanted = Number(digits.slice(0, -2)) * 3600 + Number(digits.slice(-2)) * 60;
  const towards = (from) => from + ((wanted - secondOfDay(from) + 1.5 * DAY) % DAY) - DAY / 2;
  // The second step makes up for a change of the clocks in between.
  return towards(towards(Math.floor(now)));
}

export function minutesAndSeconds(seconds) {
  const whole = Math.round(seconds);
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
}

export function roughly(seconds) {
  if (seconds < 60) return `${Math.round(seconds)} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 120 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}
