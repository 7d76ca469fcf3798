// Figures and phrases, written the same way in every view.

export const count = (value) => (Math.round(value) || 0).toLocaleString("en-GB");

export function objective(value) {
  if (value == null) return "–";
  return Math.abs(value) >= 1000 ? count(value) : value.toFixed(2);
}

export const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

export const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}`.replace(/\.?$/, ".");

export const head = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);
