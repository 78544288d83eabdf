// The timeline's view: zooming, panning and pointing.

class Timeline {
    // `changed` is called after each change of the view.
    constructor(canvas, changed) {
        Object.assign(this, {canvas, changed, lanes: makeLanes(), marks: [], chosen: null, playhead: null});
        const length = Math.max(data.end, 8 * CYCLE);
        this.whole = {time: -length / 100, end: length * 1.01};
        this.view = this.whole;
        this.height = this.lanes.reduce((sum, lane) => sum + (lane.height ?? LANE_HEIGHT), AXIS_HEIGHT);
        canvas.style.height = `${this.height}px`;
        this.listen();
    }

    get span() { return this.view.end - this.view.time; }

    // Puts `time` at `share` of the width.
    show(time, wanted, share) {
        const span = Math.min(Math.max(wanted, 2 * CYCLE), this.whole.end - this.whole.time);
        const start = Math.max(Math.min(time - span * share, this.whole.end - span), this.whole.time);
        this.view = {time: start, end: start + span};
        this.draw();
        this.changed(this);
    }

    showAll() { this.show(0, Infinity, 0); }

    zoom(factor, share = 0.5) { this.show(this.view.time + this.span * share, this.span * factor, share); }

    pan(share) { this.show(this.view.time + this.span * share, this.span, 0); }

    choose(time, span) {
        this.chosen = time;
        this.show(time, span, 0.5);
    }

    listen() {
        const {canvas} = this;
        const plotWidth = () => canvas.clientWidth - GUTTER;
        const actions = {
            in: () => this.zoom(0.5), out: () => this.zoom(2), all: () => this.showAll(),
            left: () => this.pan(-0.25), right: () => this.pan(0.25),
        };
        const keys = {'+': 'in', '=': 'in', '-': 'out', '0': 'all', ArrowLeft: 'left', ArrowRight: 'right'};
        for (const [id, action] of Object.entries(actions))
            byId(id).addEventListener('click', action);
        addEventListener('keydown', event => {
            if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey || event.target.tagName === 'SELECT')
                return;
            event.preventDefault();
            actions[keys[event.key]]();
        });
        canvas.addEventListener('wheel', event => {
            event.preventDefault();
            if (Math.abs(event.deltaX) > Math.abs(event.deltaY))
                this.pan(event.deltaX / plotWidth());
            else
                this.zoom(2 ** (event.deltaY / (event.deltaMode ? 6 : 200)),
                          Math.max(0, (event.offsetX - GUTTER) / plotWidth()));
        }, {passive: false});
        let held = 0;
        canvas.addEventListener('pointerdown', event => {
            held = event.clientX;
            canvas.setPointerCapture(event.pointerId);
        });
        canvas.addEventListener('pointermove', event => {
            if (!canvas.hasPointerCapture(event.pointerId))
                return this.point(event.offsetX, event.offsetY);
            this.pan((held - event.clientX) / plotWidth());
            held = event.clientX;
        });
        addEventListener('resize', () => this.draw());
    }

    point(x, y) {
        const mark = this.marks.filter(m => x >= m.left - 2 && x <= m.right + 2 && y >= m.top && y < m.bottom).pop();
        if (mark)
            byId('pointed').textContent =
                `${seconds(mark.time)} s: ${typeof mark.words === 'function' ? mark.words() : mark.words}`;
    }

    draw() {
        const {canvas, height} = this, width = Math.max(canvas.clientWidth, 2 * GUTTER);
        canvas.width = width * devicePixelRatio;
        canvas.height = height * devicePixelRatio;
        const context = canvas.getContext('2d');
        context.scale(devicePixelRatio, devicePixelRatio);
        context.font = '12px system-ui, sans-serif';
        context.textBaseline = 'middle';
        const pen = new Pen(context, this.view, width);
        context.fillStyle = COLOURS.hole;
        for (const hole of pen.holes)
            context.fillRect(pen.x(hole.time), 0, pen.x(hole.end) - pen.x(hole.time), height);
        const endLane = name => {
            context.fillStyle = COLOURS.text;
            context.fillText(name, 8, pen.top + pen.height / 2);
            pen.top += pen.height;
            context.fillStyle = COLOURS.grid;
            context.fillRect(0, pen.top, width, 1);
        };
        pen.height = AXIS_HEIGHT;
        endLane(drawAxis(pen, height));
        for (const lane of this.lanes) {
            pen.height = lane.height ?? LANE_HEIGHT;
            lane.draw(pen);
            endLane(lane.name);
        }
        context.fillStyle = COLOURS.chosen;
        for (const time of [this.chosen, this.playhead]) {
            if (time !== null && pen.sees(time))
                context.fillRect(pen.x(time), 0, 1, height);
        }
        this.marks = pen.marks;
    }
}
