// The trials of a connection, as reporting/traces.py packed them.
import { channelOf, channels, data, siteOf } from "./recording.js";

const MISSING = -128;
const unpacked = new Map();

export function unpack(site) {
  if (!unpacked.has(site)) {
    const text = atob(data.traces[site].packed);
    const bytes = new Uint8Array(text.length);
    for (let k = 0; k < text.length; k++) bytes[k] = text.charCodeAt(k);
    const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
    unpacked.set(
      site,
      new Response(stream).arrayBuffer().then((x) => new Int8Array(x)),
    );
  }
  return unpacked.get(site);
}

// Gives the mean and the trials after cleaning, then those before, in µV.
export function blocksOf(cell, steps) {
  const [{ blocks, reaches }, channel] = [data.traces[siteOf(cell)], channelOf(cell)];
  let start = 0;
  return blocks.map(({ rows, step, levels }, number) => {
    const times = data.times.filter((_, k) => k % step === 0);
    const reach = reaches[number >> 1][channel];
    let at = start + channel * rows * times.length;
    start += channels.length * rows * times.length;
    const traces = Array.from({ length: rows }, () => {
      let level = 0;
      return times.map(() => {
        level = ((level + steps[at++]) << 24) >> 24;
        return level === MISSING ? null : (level * reach) / levels;
      });
    });
    return { times, reach, traces: traces.filter((x) => x.some((v) => v !== null)) };
  });
}
