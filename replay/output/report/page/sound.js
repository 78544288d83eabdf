// Plays one channel's clips from the left edge of the view, one after the other.

class Player {
    constructor(timeline) {
        Object.assign(this, {timeline, audio: null});
        const channels = [...new Set(clips.map(clip => clip.channel))];
        byId('channel').append(...channels.map(channel => new Option(`Channel ${channel}`, channel)));
        byId('channel').hidden = channels.length < 2;
        byId('play').hidden = channels.length === 0;
        byId('play').addEventListener('click', () => this.audio ? this.stop() : this.play());
    }

    play() {
        const own = clips.filter(clip => clip.channel === Number(byId('channel').value));
        const from = own.some(clip => clip.end > this.timeline.view.time) ? this.timeline.view.time : 0;
        const audio = this.audio = new AudioContext();
        let at = audio.currentTime + 0.05;
        const plan = own.filter(clip => clip.end > from).map(clip => {
            const buffer = audio.createBuffer(1, clip.samples.length, previews.clip_rate);
            buffer.copyToChannel(clip.samples, 0);
            const source = new AudioBufferSourceNode(audio, {buffer});
            const skipped = Math.max(0, from - clip.time) / SECOND;
            source.connect(audio.destination);
            source.start(at, skipped);
            at += buffer.duration - skipped;
            return {clip, until: at};
        });
        const follow = () => {
            if (this.audio !== audio)
                return;
            const step = plan.find(({until}) => until > audio.currentTime);
            if (!step)
                return this.stop();
            this.timeline.playhead = step.clip.end - (step.until - audio.currentTime) * SECOND;
            this.timeline.draw();
            setTimeout(follow, 50);
        };
        byId('play').textContent = 'Stop';
        follow();
    }

    stop() {
        this.audio.close();
        this.audio = this.timeline.playhead = null;
        this.timeline.draw();
        byId('play').textContent = 'Play sound';
    }
}
