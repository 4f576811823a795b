// Blinding: of this page, or as a copy that holds no decision and no verdict.
import { download } from "./files.js";
import { part } from "./recording.js";
import { changeSession, isBlind, session } from "./session.js";
import { say } from "./status.js";

function setBlind(blind) {
  changeSession({ blind });
  part("panels").scrollIntoView({ block: "start", behavior: "instant" });
}

export const blind = () => isBlind() || setBlind(true);

export function askToUnblind() {
  say("This shows the automatic decisions and the other raters.", {
    "Stay blind": () => say(""),
    "Show them": () => setBlind(false),
  });
}

export function saveBlindCopy() {
  const parts = session.recordings.flatMap(({ data, source }) => {
    const heading = Object.assign(document.createElement("h3"), { textContent: data.recording });
    const copy = source.cloneNode(true);
    copy.querySelector(".ccep-decisions").remove();
    return [heading.outerHTML, copy.outerHTML];
  });
  const head = '<!DOCTYPE html><meta charset="utf-8"><title>Blind review</title>';
  const body = '<body style="font-family: sans-serif; margin: 0 2rem 2rem">';
  const names = session.recordings.map(({ data }) => data.recording);
  const name = download([head, body, ...parts], names, "blind.html");
  say(`Saved ${name}, for a rater who must see no decision and no verdict.`);
}
