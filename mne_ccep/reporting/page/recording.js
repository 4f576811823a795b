// One recording's part of the page, and its data. Names are only ever set as text.
export const root = document.currentScript.parentElement;
// As it was written, for the blind copy.
export const source = root.cloneNode(true);
export const part = (name) => root.querySelector(`.ccep-${name}`);
export const data = JSON.parse(part("data").textContent);
// All that a blind rater must not see. A blind copy has none of it.
export const decisions = JSON.parse(part("decisions")?.textContent ?? "null");
export const { sites, channels } = data;
export const columns = [...(decisions?.columns ?? []), ...data.columns];
export const column = Object.fromEntries(columns.map((c) => [c.name, c.values]));

// A cell is a connection's place in the matrix, counted along its rows.
export const cellAt = (site, channel) => site * channels.length + channel;
export const siteOf = (cell) => Math.floor(cell / channels.length);
export const channelOf = (cell) => cell % channels.length;
export const namesOf = (cell) => [sites[siteOf(cell)], channels[channelOf(cell)]];
export const nameOf = (cell) => namesOf(cell).join(" → ");

const places = [sites, channels].map((names) => new Map(names.map((name, at) => [name, at])));
// NaN if the results lack the connection.
export const cellOf = (site, channel) => cellAt(places[0].get(site), places[1].get(channel));
