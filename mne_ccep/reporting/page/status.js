// The line that says what has just happened, and may offer a choice.
import { part } from "./recording.js";

export const count = (n, noun) => `${n} ${noun}${n === 1 ? "" : "s"}`;

// An offer lapses with the next message.
export function say(text, offers = {}) {
  const buttons = Object.entries(offers).map(([textContent, onclick]) =>
    Object.assign(document.createElement("button"), { textContent, onclick }),
  );
  part("status").replaceChildren(text, ...buttons);
  part("status").classList.toggle("ccep-asking", buttons.length > 0);
}
