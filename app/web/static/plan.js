// The planner's own view: what needs attention, then the Gantt chart with the task in hand.

import { get } from "./api.js";
import { attentionCards, headline } from "./attention.js";
import { card, fill, html } from "./dom.js";
import { gantt } from "./gantt.js";
import { moveDesk } from "./moves.js";
import { showProblem } from "./problems.js";

let state = { id: null }; // of the chart and the moves, which outlive a re-plan

function tasksOf({ plan, case: { pinned = [] }, isCurrent }) {
  const key = ({ asset, task, start }) => JSON.stringify([asset, task, +new Date(start)]);
  const [pins, open] = [new Set(pinned.map(key)), new Set(plan.tasks.map(({ id }) => id))];
  const missed = isCurrent ? plan.missed.filter(({ id }) => !open.has(id)) : [];
  return [...missed.map((task) => ({ ...task, missed: true })), ...plan.tasks].map((task, index) => ({
    id: `task ${index}`, // the first results had none
    ...task,
    at: +new Date(task.start),
    length: new Date(task.end) - new Date(task.start),
    pinned: pins.size > 0 && pins.has(key(task)),
  }));
}

export async function planTab(current) {
  // Another solve has a case of its own, which may be older or changed.
  const view = current.isCurrent
    ? current
    : { ...current, case: await get(`solves/${current.solve.id}/case`) };
  const owner = view.isCurrent ? `cases/${view.id}` : `solves/${view.solve.id}`;
  if (state.id !== owner) state = { id: owner, by: "train", search: "", page: 0, moves: new Map() };
  const tasks = tasksOf(view);
  const desk = moveDesk(view, tasks, state, (task) => (task ? chart.reveal(task) : chart.draw()));
  const chart = gantt(view, tasks, state, desk);
  const schedule = card("Schedule", null, chart.element, desk.element);

  function show(id) {
    const task = tasks.find((each) => each.id === id);
    if (!task) return;
    desk.choose(task);
    schedule.scrollIntoView({ block: "start" });
    desk.edit();
  }

  const attention = html("div.attention");
  if (view.isCurrent) fill(attention, await attentionCards(view, show));
  const mounted = () => {
    chart.mount();
    get(`${owner}/bands`).then(({ items }) => chart.shade(items), showProblem);
    if (view.place.order) show(view.place.order);
  };
  return { content: [headline(view), view.isCurrent && attention, schedule], mounted };
}
