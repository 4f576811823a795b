// The verdicts that the browser kept for reports of release 0.2.0, which are left as they are.
import { decisions } from "./recording.js";
import { changeSession, isBlind } from "./session.js";
import { count, say } from "./status.js";
import { keysFrom, read, write } from "./storage.js";
import { adopt, BLANK, isEmpty, keyOf, pack, RECORDING, START, said, startOf } from "./store.js";

// Gives the keys and values that the present store lacks.
function itemsOf({ key, fingerprint, sites, channels }) {
  // Its results may since have been in a report like this one.
  const start = startOf({ fingerprint });
  const items = keysFrom(start).map((old) => [START + old.slice(start.length), read(old)]);
  // That release had one item for each result, which counted cells.
  const { rows = [] } = read(`mne-ccep:${key}`) ?? {};
  for (const [cell, rater, verdict, latency, note, exported] of rows) {
    const row = { rater, verdict, latency, note, time: 0 };
    const names = [sites[Math.floor(cell / channels.length)], channels[cell % channels.length]];
    if (exported && isEmpty(row)) continue;
    items.push([keyOf(rater, names), pack({ ...row, filed: said(exported ? row : BLANK) })]);
  }
  return items.filter(([own]) => !read(own));
}

function take(store) {
  for (const item of itemsOf(store)) adopt(...item);
}

const stores = decisions?.former ?? [];
const answerKey = ({ key }) => `mne-ccep asked ${RECORDING} ${key}`;

// Such a report had no fingerprint, so at times only the rater knows whose it was.
export function askAboutFormer() {
  const store = stores.find((x) => x.unsure && !read(answerKey(x)) && itemsOf(x).length);
  if (!store || isBlind()) return;
  const answer = (isSame) => () => {
    if (isSame) take(store);
    write(answerKey(store), true);
    changeSession({});
  };
  const kept = count(itemsOf(store).length, "row");
  say(
    `This browser has ${kept} from the report that this one replaced. Was it of this recording?`,
    {
      "Yes: take them": answer(true),
      No: answer(false),
    },
  );
}

stores.filter((store) => !store.unsure).forEach(take);
