// The Gantt chart, on vis-timeline. It is given the case's wall-clock times as if they were UTC.

import { field, fill, html, select } from "./dom.js";
import { number } from "./format.js";
import { bandItems, coloursOf, HOUR, rowsOf, styleOf, taskItems } from "./gantt-rows.js";

const DAY = 24 * HOUR;
const ROWS = 20; // on one page
const MOST_KEYS = 8;
const SPANS = { Shift: 12 * HOUR, Week: 7 * DAY, Month: 31 * DAY, Year: 365 * DAY };
const BANDS = { shutdown: "Shutdown", standby: "Standby", absence: "Nobody at work" };
const KEYS = "In the chart, ← and → scroll, + and − zoom, ↑ and ↓ choose a task, and Enter edits it.";

let timeline; // of the chart that is on show

/**
 * `state` has {by, search, page, window}, and outlives the chart. `desk` is the planner's work in hand:
 * startOf, inHand, isChosen, canMove, choose, drop and edit.
 */
export function gantt(view, tasks, state, desk) {
  const { clock } = view;
  const origin = +new Date(view.case.start);
  const [first, last] = [clock.wall(origin), clock.wall(origin + view.case.horizon_days * DAY)];
  const [allRows, colours] = [rowsOf(view.case, tasks), coloursOf(view.case.catalogue)];
  const [items, groups] = [new vis.DataSet(), new vis.DataSet()];
  const chart = html("div.gantt", { tabindex: 0, role: "application", "aria-label": `Gantt chart. ${KEYS}` });
  const [pager, legend] = [html("div.buttons"), html("ul.legend")];
  let [rows, bands, drawn] = [[], [], null];

  function draw() {
    const [start, end] = state.window;
    const margin = (end - start) / 2 + 15 * HOUR; // which also covers the zone's offset
    drawn = { from: start - margin, to: end + margin, perPixel: (end - start) / (chart.clientWidth || 900) };
    const shown = [
      ...rows.flatMap((row, index) => taskItems(row, index, drawn, { ...desk, colours })),
      ...bandItems(bands, rows, origin, drawn),
    ].map((item) => ({
      ...item,
      start: clock.wall(item.start),
      end: Math.max(clock.wall(item.end), clock.wall(item.start) + 1),
      editable: { updateTime: Boolean(item.task) && desk.canMove(item.task) },
      className: `${item.className}${item.task && desk.inHand(item.task) ? " in-hand" : ""}`,
    }));
    const wanted = new Set(shown.map(({ id }) => id));
    const same = (a, b) =>
      a && ["start", "end", "className", "label", "wide"].every((name) => a[name] === b[name]);
    items.remove(items.getIds().filter((id) => !wanted.has(id)));
    items.update(shown.filter((item) => !same(items.get(item.id), item)));
  }

  function matching() {
    const word = state.search.trim().toLowerCase();
    return allRows[state.by].filter((row) => `${row.name}\n${row.train ?? ""}`.toLowerCase().includes(word));
  }

  function showRows() {
    const found = matching();
    state.page = Math.max(Math.min(state.page, Math.ceil(found.length / ROWS) - 1), 0);
    const skipped = state.page * ROWS;
    rows = found.slice(skipped, skipped + ROWS);
    chart.classList.toggle("tall", rows.length > ROWS / 2);
    items.clear();
    groups.clear();
    groups.add(
      rows.map((row, id) => ({ id, content: rowLabel(row, id), className: row.first ? "first" : "" })),
    );
    timeline.setOptions({ stack: state.by === "crew" });
    previous.disabled = skipped === 0;
    next.disabled = skipped + ROWS >= found.length;
    previous.hidden = next.hidden = found.length <= ROWS;
    range.hidden = previous.hidden && !state.search;
    range.textContent = found.length
      ? `Rows ${number(skipped + 1)} to ${number(skipped + rows.length)} of ${number(found.length)}`
      : "No row fits";
    showLegend();
    draw();
  }

  function look(centre, width) {
    timeline.setWindow(centre - width / 2, centre + width / 2, { animation: false });
  }

  function onRange({ start, end }, settled) {
    state.window = [+start, +end];
    const zoom = (end - start) / (drawn.perPixel * (chart.clientWidth || 900));
    if (settled || start < drawn.from || end > drawn.to || zoom > 2 || zoom < 0.5) draw();
  }

  /** Brings the task's row and its start into view. */
  function reveal(task) {
    if (!rows.some((row) => row.tasks.includes(task))) {
      if (!matching().some((row) => row.tasks.includes(task))) search.value = state.search = "";
      state.page = Math.floor(matching().findIndex((row) => row.tasks.includes(task)) / ROWS);
      showRows();
    }
    const [start, [from, to]] = [clock.wall(desk.startOf(task)), state.window];
    if (start < from || start > to) look(start, to - from);
    draw();
  }

  function step(way) {
    const listed = [...new Set(rows.flatMap((row) => row.tasks))].sort((a, b) => a.at - b.at);
    const at = listed.findIndex(desk.isChosen);
    const task = at < 0 ? listed.find((each) => clock.wall(each.at) >= state.window[0]) : listed[at + way];
    if (task) desk.choose(task);
  }

  const centre = () => (state.window[0] + state.window[1]) / 2;
  const width = () => state.window[1] - state.window[0];
  chart.onkeydown = (event) => {
    const act = {
      ArrowLeft: () => look(centre() - width() / 4, width()),
      ArrowRight: () => look(centre() + width() / 4, width()),
      ArrowUp: () => step(-1),
      ArrowDown: () => step(1),
      "+": () => look(centre(), width() / 2),
      "-": () => look(centre(), width() * 2),
      Enter: desk.edit,
    }[event.key];
    if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    act();
  };

  function zoomTo(span) {
    const chosen = tasks.find(desk.isChosen);
    if (chosen) look(clock.wall(desk.startOf(chosen)) + span / 4, span);
    else look(Math.max(state.window[0], first - span / 30) + span / 2, span);
  }

  /** A drag keeps the time of day, unless the chart shows hours. */
  function dropped(item, accept) {
    const [task, unit] = [item.task, width() > 60 * DAY ? DAY : width() > 2 * DAY ? HOUR : HOUR / 4];
    const was = clock.wall(desk.startOf(task));
    const start = was + Math.round((item.start - was) / unit) * unit;
    accept(null);
    desk.drop(task, new Date(Math.max(start, Math.ceil(first / 6e4) * 6e4)).toISOString().slice(0, 16));
  }

  function mount() {
    const edge = Math.max(60 * DAY, (last - first) / 10);
    timeline?.destroy();
    moment.updateLocale("en", { week: { dow: 1, doy: 4 } }); // ISO weeks, from Monday
    state.window ??= [first - 9 * DAY, Math.min(first + 70 * DAY, last)];
    timeline = new vis.Timeline(chart, items, groups, {
      ...{ start: state.window[0], end: state.window[1], moment: (date) => moment(date).utc() },
      ...{ min: Math.min(first, ...tasks.slice(0, 50).map(({ at }) => at)) - edge, max: last + edge },
      ...{ zoomMin: 8 * HOUR, zoomKey: "ctrlKey", orientation: "top", showCurrentTime: false, snap: null },
      ...{ showWeekScale: true, maxMinorChars: 6, format: { minorLabels: { week: "ddd D" } } },
      ...{ margin: { axis: 4, item: { horizontal: 0, vertical: 4 } }, groupOrder: "id", selectable: true },
      ...{
        editable: { updateTime: true },
        itemsAlwaysDraggable: { item: true, range: false },
        onMove: dropped,
      },
      template: (item) => item?.label && taskLabel(item, clock),
    });
    timeline.addCustomTime(first, "start");
    timeline.addCustomTime(clock.wall(Date.now()), "today");
    timeline.on("rangechange", (window) => onRange(window, false));
    timeline.on("rangechanged", (window) => onRange(window, true));
    timeline.on("select", ({ items: [id] }) => {
      const item = id && items.get(id);
      if (item?.task) desk.choose(item.task);
      else if (item) look((item.start + item.end) / 2, Math.max(width() / 6, 3 * (item.end - item.start)));
    });
    showRows();
  }

  function showLegend() {
    const used = new Set(tasks.map(({ task }) => task));
    const key = (style, name) => html("li", html("span", { class: `swatch ${style}` }), name);
    const shown = bands.filter(({ crew, assets }) => (state.by === "crew" ? !assets : !crew));
    const keys = new Map(shown.map((band) => [BANDS[band.kind] ?? `Blackout: ${band.label}`, styleOf(band)]));
    fill(
      legend,
      [...colours].map(([name, colour]) => used.has(name) && key(`task task-${colour}`, name)),
      [...keys].slice(0, MOST_KEYS).map(([name, style]) => key(style, name)),
      tasks.some(({ pinned }) => pinned) && key("pinned", "Pinned or under way"),
      key("start", "Plan starts"),
      key("today", "Today"),
    );
  }

  const change = (name, value) => () => {
    Object.assign(state, { page: 0, [name]: value() });
    showRows();
  };
  const by = select(
    "by",
    [
      ["train", "Train"],
      ["crew", "Crew"],
    ],
    state.by,
  );
  const search = html("input", { type: "search", name: "row", value: state.search });
  [by.onchange, search.oninput] = [change("by", () => by.value), change("search", () => search.value)];
  const previous = html("button", { onclick: change("page", () => state.page - 1) }, "Previous rows");
  const next = html("button", { onclick: change("page", () => state.page + 1) }, "Next rows");
  const range = html("span.muted", { role: "status" });
  fill(pager, range, previous, next);
  const zooms = [
    ...Object.entries(SPANS).map(([name, span]) => html("button", { onclick: () => zoomTo(span) }, name)),
    html("button", { onclick: () => look(0.53 * first + 0.47 * last, 1.1 * (last - first)) }, "Whole plan"),
  ];
  const toStart = () =>
    look(Math.min(Math.max(clock.wall(Date.now()), first), last) + 0.45 * width(), width());
  const element = [
    html(
      "div.bar",
      html("div.fields", field("Rows by", by), field("Find a row", search)),
      html(
        "div.buttons",
        { role: "group", "aria-label": "Zoom" },
        html("button", { onclick: toStart }, "Now"),
        zooms,
      ),
    ),
    legend,
    chart,
    html(
      "div.bar",
      html("small", `Drag the background to scroll, and hold Ctrl to zoom with the wheel. ${KEYS}`),
      pager,
    ),
  ];
  const shade = (found) => {
    bands = found;
    showLegend();
    if (chart.isConnected) draw();
  };
  return { element, mount, draw, reveal, shade };
}

const rowLabel = ({ name, train, first }, index) =>
  html(
    "span.row-label",
    { title: train ?? name },
    train && html("b", (first || index === 0) && train),
    html("span", name),
  );

function taskLabel({ task, label, wide }, clock) {
  const title = task
    ? `${task.task} of ${task.asset}, planned for ${clock.minute(task.start)}`
    : `${label}: click to zoom`;
  return html("span", { title }, wide ? label : "\u00a0");
}
