// Fills the page. Text from the trace only ever becomes text nodes.

const MAX_RECORDS = 200, HISTORY_PAGE = 300, CLOSE_UP = 24 * CYCLE, FRAME_VIEW = SECOND / 8;
const UNREMARKABLE_OUTCOMES = ['complete', 'answered', 'broadcast', 'not captured'];

function element(tag, className, ...children) {
    const made = document.createElement(tag);
    made.className = className;
    made.append(...children);
    return made;
}

const tableRow = (className, ...cells) => element('tr', className, ...cells.map(cell => element('td', '', cell)));

function goTo(time, span) {
    timeline.choose(time, span);
    byId('timeline-section').scrollIntoView({block: 'nearest'});
}

function link(href, time, span, ...children) {
    const anchor = element('a', '', ...children);
    anchor.href = href;
    anchor.addEventListener('click', event => {
        if (href === '#')
            event.preventDefault();
        goTo(time, span);
    });
    return anchor;
}

const timeLink = time => link('#', time, CLOSE_UP, seconds(time));

function showVerdict() {
    const word = verdict.passed ? 'Passed' : 'Failed';
    document.title = `${word}: ${verdict.file}`;
    byId('verdict').textContent = word;
    byId('verdict').className = word.toLowerCase();
    byId('file').textContent = verdict.file;
    const damage = !verdict.incomplete ? '' :
        verdict.records ? 'The file is damaged: this is what could be read. ' : 'There is nothing to check. ';
    byId('totals').append(element('b', 'bad', damage),
        `${counted(verdict.errors, 'error')}, ${counted(verdict.warnings, 'warning')}` +
        `${verdict.advice ? `, ${verdict.advice} advice` : ''} in ${counted(verdict.records, 'record')} ` +
        `over ${seconds(data.end, 3)} s (${data.format}).`);
    const streams = data.streams.rows.map(([words, damaged]) => element('li', damaged ? 'bad' : '', words));
    const unlisted = data.streams.offered + data.unlisted_streams - streams.length;
    if (unlisted || streams.length === 0)
        streams.push(element('li', '', unlisted ? `and ${counted(unlisted, 'more stream')}` : 'No iSight video or audio.'));
    byId('streams').append(...streams);
    byId('limits').append(...verdict.limits.map(limit => element('li', '', limit)));
    byId('limits').parentElement.hidden = verdict.limits.length === 0;
    byId('maker').textContent = `Made by isight-replay ${data.version}. Times count from the first record.`;
}

function showFindings() {
    const order = ['error', 'warning', 'advice'];
    const cards = findings.map((finding, i) => ({...finding, href: `#finding-${i + 1}`}))
        .sort((a, b) => order.indexOf(a.severity) - order.indexOf(b.severity))
        .map(({severity, rule, party, record, time, count, last_record: last, message, remedy, href}) =>
            element('div', `finding ${severity}`,
                element('p', '', element('b', '', `${severity}: ${rule}`), ` (${party}) at `,
                        link(href, time, CLOSE_UP, `record ${record}, ${seconds(time)} s`),
                        count > 1 ? `; ${figure(count)} times, the last at record ${last}` : ''),
                element('p', '', message),
                element('p', 'aside', `Remedy: ${remedy}`)));
    byId('findings').append(...cards.length ? cards : ['None in what the trace shows.']);
}

function showFilm() {
    const several = thumbnails.some(frame => frame.stream !== thumbnails[0].stream);
    for (const {time, stream, number, png, damaged} of thumbnails) {
        const image = Object.assign(new Image(), {src: `data:image/png;base64,${png}`, alt: ''});
        const caption = `${several ? `stream ${stream}\n` : ''}frame ${number}\n${seconds(time, 3)} s`;
        const anchor = link('#', time, FRAME_VIEW, image, caption, damaged ? ', damaged' : '');
        anchor.className = damaged ? 'damaged' : '';
        byId('film').append(anchor);
    }
    byId('film').parentElement.hidden = thumbnails.length === 0;
    const first = byId('film').querySelector('.damaged');
    if (first)
        byId('film').scrollLeft = first.offsetLeft - byId('film').offsetLeft - byId('film').clientWidth / 2;
}

function showThinning() {
    const say = (id, words, after = '') => byId(id).append(words && `Thinned to keep the page small: ${words}. ${after}`);
    const {plain, control: busy, finding} = data.stretches;
    say('timeline-thinned', thinnedWords(
        [finding, 'stretches around findings'], [busy, 'stretches with control traffic or repeats of findings'],
        [plain, 'stretches of plain streaming'], [control.resets, 'resets'], [control.notes, 'notes'],
        [control.gaps, 'gaps'], [control.iris, 'iris states'], [control.owner, 'ownerships'],
        [previews.losses, 'marks of damage'], [previews.clips, 'clips of sound']),
        holes.length ? 'On a yellow ground the timeline has counts of packets, not single ones.' : '');
    say('film-thinned', thinnedWords([previews.damaged, 'damaged frames'], [previews.whole, 'whole frames']));
    say('history-thinned', thinnedWords([control.writes, 'writes and locks'], [control.reads, 'reads']));
    if (clips.length)
        byId('sound-note').append(`The sound is the front microphone, reduced to ${previews.clip_rate / 1000} kHz ` +
                                  'and drawn to its own peak. Playing skips what is missing.');
}

function showView({view, span, chosen}) {
    byId('range').textContent =
        `${seconds(Math.max(view.time, 0))} to ${seconds(Math.min(view.end, data.end))} s (view: ${duration(span)})`;
    const overlaps = part => part.end >= view.time && part.time <= view.end;
    const records = stretches.filter(overlaps).flatMap(stretch => stretch.records)
        .filter(record => record.time >= view.time && record.time <= view.end);
    byId('records').replaceChildren(...records.slice(0, MAX_RECORDS).map(({time, number, nodes, words}) =>
        tableRow(chosen !== null && Math.abs(time - chosen) < 1 ? 'chosen' : '', timeLink(time), number, nodes, words)));
    byId('records-note').textContent =
        (records.length > MAX_RECORDS ? `The first ${MAX_RECORDS} of ${figure(records.length)}: zoom in for the rest. ` : '') +
        (holes.some(overlaps) ? 'Those on a yellow ground were not kept. ' : '') +
        'Isochronous packets and cycle starts are listed only where they raise a finding.';
}

function showHistory(limit) {
    const register = byId('register').value;
    const rows = accesses.filter(access => !register || access.register === register);
    byId('history').replaceChildren(...rows.slice(0, limit).map(row =>
        tableRow(UNREMARKABLE_OUTCOMES.includes(row.outcome) ? '' : 'bad',
                 timeLink(row.time), row.number, row.nodes, row.kind, row.register, row.value, row.outcome)));
    byId('more').hidden = rows.length <= limit;
    byId('more').onclick = () => showHistory(limit + HISTORY_PAGE);
}

function followAddress() {
    const finding = findings[/^#finding-(\d+)$/.exec(location.hash)?.[1] - 1];
    if (finding)
        goTo(finding.time, CLOSE_UP);
}

const timeline = new Timeline(byId('timeline'), showView);
const player = new Player(timeline);
showVerdict();
showFindings();
showFilm();
showThinning();
byId('register').append(...[...new Set(accesses.map(access => access.register))].sort().map(name => new Option(name)));
byId('register').addEventListener('change', () => showHistory(HISTORY_PAGE));
byId('history').closest('section').hidden = accesses.length === 0;
showHistory(HISTORY_PAGE);
timeline.showAll();
addEventListener('hashchange', followAddress);
followAddress();
