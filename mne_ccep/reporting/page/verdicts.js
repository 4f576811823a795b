// Every rater's rows: those that the report was made with, under the edits made here.
const isEmpty = (row) => row.verdict === "" && row.latency === null && !row.note;

const verdicts = (() => {
  const STORE = `mne-ccep:${data.key}`;
  const id = (row) => `${row.cell} ${row.rater.toLowerCase()}`;
  const byId = (rows) => new Map(rows.map((row) => [id(row), row]));
  const applied = byId(data.rows);
  const stamp = [...JSON.stringify(data.rows)]
    .reduce((hash, x) => (31 * hash + x.codePointAt(0)) | 0, 0);
  const history = [];
  let edits = new Map();
  let stored = true;

  function read(name) {
    try {
      return JSON.parse(localStorage.getItem(name));
    } catch {
      return null;
    }
  }

  function write(name, content) {
    try {
      localStorage.setItem(name, JSON.stringify(content));
      return true;
    } catch {
      return false;
    }
  }

  function load() {
    // Results that were computed anew inherit the verdicts on the former ones.
    const saved = [data.key, ...data.formerKeys].map((x) => read(`mne-ccep:${x}`)).find(Boolean);
    const rows = (saved?.rows ?? []).map(([cell, rater, verdict, latency, note, exported]) =>
      ({ cell, rater, verdict, latency, note, exported }));
    // Once a table has been applied, it counts, and not what was exported to make it.
    edits = byId(rows.filter((row) => saved.stamp === stamp || !row.exported));
  }

  function save() {
    const rows = [...edits.values()].map((x) =>
      [x.cell, x.rater, x.verdict, x.latency, x.note, +!!x.exported]);
    stored = write(STORE, { stamp, rows });
  }

  function of(cell, rater = state.rater) {
    const blank = { cell, rater, verdict: "", latency: null, note: "" };
    return edits.get(id(blank)) ?? applied.get(id(blank)) ?? blank;
  }

  const all = () => [...new Map([...applied, ...edits]).values()].filter((x) => !isEmpty(x));
  const isOwn = (row) => row.rater.toLowerCase() === state.rater.toLowerCase();

  load();
  return {
    of,
    all,
    judged: () => new Set(all().filter((x) => x.verdict && isOwn(x)).map((x) => x.cell)),
    unexported: () => [...edits.values()].filter((row) => !row.exported).length,
    isStored: () => stored,
    change(rows) {
      const before = (row) => ({ exported: true, ...of(row.cell, row.rater) });
      history.push(rows.map(before));
      rows.forEach((row) => edits.set(id(row), { ...row, exported: false }));
      save();
    },
    undo() {
      const rows = history.pop() ?? [];
      rows.forEach((row) => edits.set(id(row), row));
      save();
      return rows;
    },
    markExported() {
      edits.forEach((row) => (row.exported = true));
      history.flat().forEach((row) => (row.exported = false));
      save();
    },
    // Another tab with this report must not overwrite what this one stored.
    follow: (refresh) => window.addEventListener("storage", (event) => {
      if (event.key === STORE) refresh(load());
    }),
    readPlace: () => read(`${STORE}:place`),
    savePlace: () => write(`${STORE}:place`, state),
  };
})();
