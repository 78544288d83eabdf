// The trace, unpacked from the rows that the program wrote. Times are nanoseconds from the first record.
'use strict';

const CYCLE = 125e3, SECOND = 1e9, CYCLES_PER_SECOND = 8000, TIMER_CYCLES = 128 * CYCLES_PER_SECOND;
const LANE_CYCLES = 64, LANE_TRANSACTIONS = 65, LANE_BUS = 66;

const byId = id => document.getElementById(id);
const data = JSON.parse(byId('data').textContent);
const {verdict, control, previews} = data;

const byTime = (a, b) => a.time - b.time;
const figure = count => count < 1000 ? String(count) : count.toLocaleString('en');
const counted = (count, noun) => `${figure(count)} ${noun}${count === 1 ? '' : 's'}`;
const seconds = (time, decimals = 6) => (time / SECOND).toFixed(decimals);
const nodeName = id => id.toString(16).padStart(4, '0');
const route = (from, to) => from === undefined ? '' : `${nodeName(from)} → ${nodeName(to)}`;

const findings = verdict.findings.map(finding => ({...finding, time: Math.max(0, finding.time_s * SECOND)}));

// The parts of the trace that are known packet by packet.
const stretches = Object.values(data.stretches).flatMap(shelf => shelf.rows)
    .map(([time, end, runs, records, cycle, cycleEnd]) => ({
        time, end, cycle, cycleTime: time + cycleEnd - CYCLE,
        runs: runs.map(([lane, after, count, cycles, length, place]) =>
            ({lane, time: time + after, count, step: Math.max(cycles, 1) * CYCLE, length, place})),
        records: records.map(([lane, after, number, words, from, to]) =>
            ({lane, time: time + after, number, words, nodes: route(from, to)})),
    })).sort(byTime);

// The parts between them, of which only counts were kept.
const holes = [];
let covered = 0;
for (const {time, end} of [...stretches, {time: data.end, end: data.end}]) {
    if (time > covered)
        holes.push({time: covered, end: time});
    covered = Math.max(covered, end);
}

const unpackFrames = (shelf, damaged) =>
    shelf.rows.map(([time, , stream, number, png]) => ({time, stream, number, png, damaged}));
const thumbnails = [...unpackFrames(previews.whole, false), ...unpackFrames(previews.damaged, true)].sort(byTime);

const clips = previews.clips.rows.map(([time, channel, base64]) => {
    const bytes = atob(base64);
    const samples = new Float32Array(bytes.length / 2);
    for (let i = 0; i < samples.length; i++)
        samples[i] = ((bytes.charCodeAt(2 * i + 1) << 24 >> 16) + bytes.charCodeAt(2 * i)) / 32768;
    return {time, end: time + samples.length * SECOND / previews.clip_rate, channel, samples};
}).sort(byTime);

const accesses = [...control.writes.rows, ...control.reads.rows]
    .map(([time, number, from, to, kind, register, value, outcome]) =>
        ({time, number, nodes: route(from, to), kind, register, value, outcome}))
    .sort((a, b) => a.number - b.number);

// "10 of 40 frames" for each [shelf, noun] that was thinned, with commas between.
function thinnedWords(...shelves) {
    return shelves.filter(([shelf]) => shelf.rows.length < shelf.offered)
        .map(([shelf, noun]) => `${figure(shelf.rows.length)} of ${figure(shelf.offered)} ${noun}`).join(', ');
}
