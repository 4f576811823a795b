// Finding the recording and the connection that a row of a table is about.
function nameFinder(names) {
  const loose = (x) =>
    x
      .replace(/\s+/g, "")
      .toLowerCase()
      .replace(/(?<!\d)0+(?=\d)/g, "");
  const exact = new Map(names.map((name, at) => [name, at]));
  const near = new Map();
  for (const [at, name] of names.entries()) near.set(loose(name), near.has(loose(name)) ? NaN : at);
  return (typed) => exact.get(typed) ?? near.get(loose(typed)) ?? NaN;
}

function isCalled({ recording }, name) {
  const own = recording.toLowerCase().split("_");
  const parts = name
    .toLowerCase()
    .replace(/_ieeg(\.\w+)?$/, "")
    .split("_");
  return !name || !recording || parts.every((x) => own.includes(x));
}

// Gives the rows of each recording, and the rest. An error names the first wrong row.
export function shareOut(rows, recordings) {
  const shares = recordings.map(({ data }) => {
    const [findSite, findChannel] = [data.sites, data.channels].map(nameFinder);
    const find = (row) => findSite(row.stim_site) * data.channels.length + findChannel(row.channel);
    return { data, find, rows: [] };
  });
  const elsewhere = [];
  for (const row of rows) {
    const fail = (why) => {
      throw new Error(`${row.stim_site} → ${row.channel} ${why}`);
    };
    const exact = shares.filter(({ data }) => data.recording === row.recording);
    const called = exact.length ? exact : shares.filter((x) => isCalled(x.data, row.recording));
    const same = called.filter(({ data }) => ["", data.fingerprint].includes(row.fingerprint));
    // A report without a name may be of one of the recordings in a table of several.
    const isOneOfSeveral = ({ data }) =>
      !data.recording &&
      rows.some((x) => x.fingerprint === data.fingerprint && x.recording !== row.recording);
    if (!called.length || (!same.length && called.some(isOneOfSeveral))) {
      elsewhere.push(row);
      continue;
    }
    if (!same.length) {
      fail("was judged on another recording, perhaps another patient's: its fingerprint differs");
    }
    const [share, other] = same.filter(({ find }) => find(row) >= 0);
    if (!share) fail("is no connection of this report");
    if (other) fail("is in several recordings: say which in a column recording");
    if (row.verdict === undefined) fail("has a verdict other than response, none or artifact");
    if (Number.isNaN(row.latency)) fail("has a latency that is not from 0 to 2 s");
    const cell = share.find(row);
    if (row.verdict === "response" && share.data.reasons[cell]) fail("was not scored");
    share.rows.push({ ...row, cell });
  }
  return { shares: shares.map((share) => share.rows), elsewhere };
}
