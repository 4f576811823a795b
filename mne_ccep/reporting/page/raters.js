// The rater's name. Verdicts move to another name only when the rater says so.
import { part } from "./recording.js";
import { changeSession, raterId, session } from "./session.js";
import { count, say } from "./status.js";

const field = part("rater");
const gather = (name, ...names) => session.recordings.flatMap((x) => x[name](...names));
let correcting = false;

function rename(former, rater) {
  if (raterId(former) === raterId(rater)) return changeSession({ rater });
  const n = gather("clashes", former, rater).length;
  if (n) {
    field.value = session.rater;
    return say(`Nothing was moved: the two names differ on ${count(n, "connection")}.`);
  }
  gather("rename", former, rater);
  changeSession({ rater });
  say(`The verdicts are now those of ${rater}. Export them again.`);
}

export function correctName() {
  field.focus();
  field.select();
  correcting = true;
  say("Type your name as it should be, and Enter. Your verdicts move with it.");
}

field.addEventListener("change", () => {
  const [former, rater] = [session.rater, field.value.trim().replace(/\s+/g, " ")];
  if (correcting && rater) return rename(former, rater);
  const hadRows = gather("ownRows").length > 0;
  changeSession({ rater });
  if (!rater || !hadRows || gather("ownRows").length) return;
  say(`${rater} starts afresh. Or were the verdicts so far yours?`, {
    "Another rater": () => say(""),
    "The same rater: move them to this name": () => rename(former, rater),
  });
});
field.addEventListener("blur", () => {
  correcting = false;
});
