// The timeline's lanes. Each draws itself with a Pen.

const COLOURS = {
    video: '#3b76c4', frameStart: '#0d2b55', audio: '#1f9488', other: '#8792a0', transaction: '#7a4fc0',
    error: '#c4262e', warning: '#c77700', advice: '#5a6572', reset: '#1d2530', open: '#bfe5cb',
    closed: '#f3cf9a', owner: '#d9cdf2', hole: '#fff6dc', grid: '#e3e7ec', text: '#1d2530', chosen: '#e0218a',
};
const GUTTER = 130, AXIS_HEIGHT = 22, LANE_HEIGHT = 24, FULL_SCALE = 32768;

// Draws in one lane, in units of time, and remembers what stands where for the pointer.
class Pen {
    constructor(context, view, width) {
        Object.assign(this, {context, view, width, marks: [], top: 0, height: 0});
        this.scale = (width - GUTTER) / (view.end - view.time);
        this.stretches = stretches.filter(stretch => this.sees(stretch.time, stretch.end + CYCLE));
        this.holes = holes.filter(hole => this.sees(hole.time, hole.end));
    }

    sees(time, end = time) { return end >= this.view.time && time <= this.view.end; }

    x(time) { return Math.min(Math.max(GUTTER + (time - this.view.time) * this.scale, GUTTER), this.width); }

    // A box of `share` of the lane's height, at least `least` pixels wide. `words` may be a function that gives them.
    box(time, end, colour, {words, share = 1, least = 1} = {}) {
        if (!this.sees(time, end))
            return;
        const left = Math.round(this.x(time)), width = Math.max(Math.round(this.x(end)) - left, least);
        const height = Math.max((this.height - 6) * share, 1);
        // Zoomed out, thousands of boxes fall on the pixels of the one before.
        const last = this.lastBox;
        if (last?.left === left && last.width === width && last.top === this.top && last.colour === colour &&
            last.height >= height)
            return;
        this.lastBox = {left, width, height, colour, top: this.top};
        this.context.fillStyle = colour;
        this.context.fillRect(left, this.top + (this.height - height) / 2, width, height);
        if (words)
            this.marks.push({left, right: left + width, top: this.top, bottom: this.top + this.height, time, words});
    }

    // Writes between two times, if there is room.
    write(time, end, text, colour = COLOURS.text) {
        const left = this.x(time) + 5, room = this.x(end) - left - 2;
        if (!this.sees(time, end) || room < 12 || this.context.measureText(text).width > room)
            return;
        this.context.fillStyle = colour;
        this.context.fillText(text, left, this.top + this.height / 2);
    }

    // Thin marks in order of time, each labelled if the next leaves room.
    ticks(items) {
        items.forEach(({time, colour, words, label}, i) => {
            if (!this.sees(time))
                return;
            this.box(time, time, colour, {words, least: 3});
            this.write(time, items[i + 1]?.time ?? Infinity, label ?? words, colour);
        });
    }

    // `visit(time, end, value)` for each bin that is not empty.
    bins({width, values}, visit) {
        values.forEach((value, i) => value && visit(i * width, (i + 1) * width, value));
    }
}

function drawCounts(pen, bins, colour) {
    const most = Math.max(...bins.values);
    pen.context.globalAlpha = 0.55;
    for (const hole of pen.holes) {
        const last = Math.min(Math.floor(hole.end / bins.width), bins.values.length - 1);
        for (let i = Math.floor(hole.time / bins.width); i <= last; i++) {
            const count = bins.values[i];
            const words = () => `only a count was kept: ${counted(count, 'packet')} in ${duration(bins.width)}`;
            if (count)
                pen.box(Math.max(i * bins.width, hole.time), Math.min((i + 1) * bins.width, hole.end), colour,
                        {words, share: Math.max(count / most, 0.2)});
        }
    }
    pen.context.globalAlpha = 1;
}

function drawRun(pen, run, colour) {
    const size = run.lane === LANE_CYCLES ? 'cycle start' : `${run.length} bytes`;
    if (run.step * pen.scale < 4) {
        pen.box(run.time, run.time + (run.count - 1) * run.step + CYCLE, colour,
                {words: () => `${counted(run.count, 'packet')}, ${size}`});
        if (run.place === 1 && run.count * run.step * pen.scale > 6)
            pen.box(run.time, run.time, COLOURS.frameStart, {least: 2});
        return;
    }
    const first = Math.max(0, Math.floor((pen.view.time - run.time) / run.step));
    for (let i = first; i < run.count && run.time + i * run.step <= pen.view.end; i++) {
        const time = run.time + i * run.step, end = time + CYCLE * (run.lane === LANE_CYCLES ? 0.05 : 0.7);
        const index = run.place ? run.place - 1 + i : null;
        const words = index === null ? size : `packet ${index} of its frame, ${size}`;
        pen.box(time, end, index === 0 ? COLOURS.frameStart : colour, {words});
        pen.write(time, end, index === null ? `${run.length} B` : `#${index}`, '#fff');
    }
}

function packetLane(number, name, colour) {
    return {name, draw(pen) {
        drawCounts(pen, data.lanes[number].packets, colour);
        for (const stretch of pen.stretches)
            stretch.runs.forEach(run => run.lane === number && drawRun(pen, run, colour));
        const label = pen.view.end - pen.view.time < SECOND / 20 ? null : '';
        if (number > LANE_CYCLES)
            pen.ticks(pen.stretches.flatMap(stretch => stretch.records)
                .filter(record => record.lane === number).map(record => ({...record, colour, label})));
        for (const [time, channel, video, value] of previews.losses.rows) {
            if (channel === number)
                pen.box(time, time, COLOURS.error,
                        {least: 4, words: video ? `frame ${value} is damaged` : `${counted(value, 'sample')} lost`});
        }
    }};
}

function drawClip(pen, clip, loudest) {
    const {context} = pen, step = SECOND / previews.clip_rate;
    const last = Math.min(clip.samples.length - 1, Math.ceil((pen.view.end - clip.time) / step));
    context.beginPath();
    for (let i = Math.max(0, Math.floor((pen.view.time - clip.time) / step)); i <= last; i++)
        context.lineTo(pen.x(clip.time + i * step),
                       pen.top + pen.height / 2 - clip.samples[i] * FULL_SCALE / loudest * (pen.height / 2 - 3));
    context.strokeStyle = COLOURS.audio;
    context.stroke();
}

function waveLane(channel, peaks) {
    const loudest = Math.max(...peaks.values, 1);
    return {name: `Sound, channel ${channel}`, height: 2 * LANE_HEIGHT, draw(pen) {
        const close = pen.view.end - pen.view.time < SECOND / 4;
        pen.context.globalAlpha = close ? 0.15 : 1;
        pen.bins(peaks, (time, end, peak) =>
            pen.box(time, end, COLOURS.audio, {share: peak / loudest, words: `peak ${peak} of ${FULL_SCALE}`}));
        pen.context.globalAlpha = 1;
        for (const clip of clips) {
            if (close && clip.channel === channel && pen.sees(clip.time, clip.end))
                drawClip(pen, clip, loudest);
        }
    }};
}

// Spans that overlap belong to several cameras, and get a lane each.
function spanLanes(name, shelf, look) {
    const rows = [];
    for (const span of [...shelf.rows].sort((a, b) => a[0] - b[0])) {
        const row = rows.find(spans => spans[spans.length - 1][1] <= span[0]);
        row ? row.push(span) : rows.push([span]);
    }
    return rows.map(spans => ({name, draw(pen) {
        for (const [time, end, camera, value] of spans) {
            const [text, colour] = look(value), words = `camera ${nodeName(camera)}: ${text}`;
            pen.box(time, end, colour, {words});
            pen.write(time, end, rows.length > 1 ? words : text);
        }
    }}));
}

function tickLanes(name, items) {
    return items.length ? [{name, draw: pen => pen.ticks(items)}] : [];
}

function channelLanes({video, audio, packets}, channel) {
    if (!packets)
        return [];
    const kind = video && audio ? 'Mixed' : video ? 'Video' : audio ? 'Audio' : 'Other';
    const lane = packetLane(channel, `${kind}, channel ${channel}`, COLOURS[kind.toLowerCase()] ?? COLOURS.other);
    return previews.peaks[channel] ? [lane, waveLane(channel, previews.peaks[channel])] : [lane];
}

function makeLanes() {
    const marks = (shelf, colour) => shelf.rows.map(([time, words]) => ({time, words, colour}));
    const used = (number, name, colour) => data.lanes[number].packets ? [packetLane(number, name, colour)] : [];
    const irisLook = value => [['closed', COLOURS.closed], ['open', COLOURS.open]][value] ??
        [`status ${value}`, COLOURS.grid];
    return [
        ...tickLanes('Findings', findings.map(({time, rule, message, severity}) =>
            ({time, label: rule, words: `${rule}: ${message}`, colour: COLOURS[severity]})).sort(byTime)),
        ...tickLanes('Resets', marks(control.resets, COLOURS.reset)),
        ...tickLanes('Notes', marks(control.notes, COLOURS.advice)),
        ...tickLanes('Gaps in the trace', marks(control.gaps, COLOURS.warning)),
        ...spanLanes('Iris', control.iris, irisLook),
        ...spanLanes('Owner', control.owner, node => [`node ${nodeName(node)}`, COLOURS.owner]),
        ...used(LANE_TRANSACTIONS, 'Transactions', COLOURS.transaction),
        ...data.lanes.slice(0, LANE_CYCLES).flatMap(channelLanes),
        ...used(LANE_CYCLES, 'Cycle starts', COLOURS.other),
        ...used(LANE_BUS, 'PHY and other', COLOURS.advice),
    ];
}

function duration(time) {
    const [size, unit] = time >= SECOND ? [SECOND, 's'] : time >= 1e6 ? [1e6, 'ms'] : [1e3, 'µs'];
    return `${Number((time / size).toPrecision(3))} ${unit}`;
}

// Close up, the grid is the bus's cycles, named as seconds:cycle. Returns whether the trace gives them.
function drawCycleGrid(pen, line) {
    const anchors = pen.stretches.filter(stretch => stretch.cycle !== undefined);
    if (CYCLE * pen.scale < 12 || anchors.length === 0)
        return false;
    const {cycle, cycleTime} = anchors[0], every = Math.ceil(70 / (CYCLE * pen.scale));
    for (let i = Math.ceil((pen.view.time - cycleTime) / CYCLE); cycleTime + i * CYCLE < pen.view.end; i++) {
        const n = ((cycle + i) % TIMER_CYCLES + TIMER_CYCLES) % TIMER_CYCLES;
        const name = `${Math.floor(n / CYCLES_PER_SECOND)}:${String(n % CYCLES_PER_SECOND).padStart(4, '0')}`;
        line(cycleTime + i * CYCLE, n % every ? '' : name);
    }
    return true;
}

// Returns the axis's name.
function drawAxis(pen, height) {
    const line = (time, text) => {
        pen.context.fillStyle = COLOURS.grid;
        pen.context.fillRect(pen.x(time), 0, 1, height);
        pen.write(time, Infinity, text, COLOURS.advice);
    };
    if (drawCycleGrid(pen, line))
        return 'Bus cycle';
    const least = 90 / pen.scale, power = Math.floor(Math.log10(least));
    const step = [1, 2, 5, 10].map(n => n * 10 ** power).find(size => size >= least);
    for (let i = Math.max(0, Math.ceil(pen.view.time / step)); i * step < pen.view.end; i++)
        line(i * step, seconds(i * step, Math.max(0, 9 - power)));
    return 'Time, s';
}
