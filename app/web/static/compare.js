// Any two solves side by side, and the list of them all.

import { get } from "./api.js";
import { differenceTable } from "./difference.js";
import { blank, card, field, figure, html, select, table } from "./dom.js";
import { amount, count, money, percent, signed, stamp } from "./format.js";
import { go, link } from "./navigation.js";
import { ownSchedule } from "./own-schedule.js";
import { nameOf } from "./solving.js";

const LINES = [
  ["As new", (side) => side.parts?.production],
  ["Lost to degradation", (side) => side.parts && -side.parts.lost_to_degradation],
  ["Lost to stops", (side) => side.parts && -side.parts.lost_to_stops],
  ["Task cost", (side) => side.parts && -side.parts.task_cost],
  ["Expected failures", (side) => side.parts && -side.parts.lost_to_failures],
  ["Profit", (side) => side.profit],
  ["Tasks", (side) => side.tasks],
  ["Broken rules", (side) => side.violations],
];

const linesOf = ({ base, solve }) =>
  LINES.filter(([name, value]) => name !== "Expected failures" || value(base) || value(solve));

function meaning({ base, gain_at_least: low, gain_at_most: high }) {
  if (low === null || high === null)
    return figure(
      "With both solved to perfection",
      "Unknown",
      "That takes a valid plan and a bound on both sides",
    );
  const verdict =
    low > 0
      ? "B is proven better"
      : high < 0
        ? "B is proven worse"
        : "Too close to call: the difference is within the two gaps";
  const range = [low, high].map((gain) => signed(money(gain, base.profit)));
  return figure("With both solved to perfection", range.join(" to "), verdict);
}

function comparison({ id, solve: shown, clock }, found) {
  const { base, solve, gain } = found;
  const cell =
    (side) =>
    ([, read]) =>
      read(side) == null ? "–" : amount(read(side), base.profit);
  const change = ([, read]) =>
    read(base) == null || read(solve) == null ? "–" : signed(amount(read(solve) - read(base), base.profit));
  const columns = [
    ["Over the whole plan", ([name]) => name],
    ["A", cell(base), "right"],
    ["B", cell(solve), "right"],
    ["B less A", change, "right"],
  ];
  const broken = Object.entries({ A: base, B: solve }).filter(
    ([, side]) => !["optimal", "feasible"].includes(side.outcome),
  );
  const share =
    gain !== null && base.profit !== 0 && html("small", ` ${signed(percent(gain / Math.abs(base.profit)))}`);
  return [
    !found.same_period &&
      html("p.notice", "These two cover different days, so their profits do not compare like with like."),
    broken.map(([name, side]) =>
      html(
        "p.notice.bad",
        `${name} has no valid plan. Its least bad schedule has ${count(side.violations, "violation")}. `,
        side === solve && link({ case: id, solve: shown.id, tab: "report" }, {}, "See why"),
      ),
    ),
    html(
      "dl.figures",
      figure(
        "B's profit against A's",
        gain === null ? "–" : [signed(money(gain, base.profit)), share],
        "Of the two plans as found",
      ),
      found.same_period && meaning(found),
    ),
    card(
      "Where the difference lies",
      null,
      table("Profit of both", columns, linesOf(found), ([name]) => name === "Profit" && "total"),
    ),
    card("From A to B", null, differenceTable(clock, found.difference)),
  ];
}

function history(view) {
  const status = ({ id, status }) =>
    id === view.plan_id
      ? html("span.badge.good", "current plan")
      : html(`span.badge${["failed", "infeasible"].includes(status) ? ".bad" : ""}`, status);
  const columns = [
    ["Asked", (solve) => stamp(solve.created_at), "whole"],
    [
      "Solve",
      (solve) =>
        solve.outcome ? link({ case: view.id, solve: solve.id }, {}, nameOf(solve)) : nameOf(solve),
    ],
    ["Case version", (solve) => solve.version, "right"],
    ["Status", status],
    ["Profit", ({ progress }) => progress.best_profit !== null && amount(progress.best_profit), "right"],
  ];
  return card("Solves of this case", null, table("Solves", columns, view.solves));
}

export async function compareTab(view) {
  const { solve } = view;
  // Solves of other cases too, so that two workbooks can be compared.
  const [{ items: recent }, { items: cases }] = await Promise.all([get("solves"), get("cases")]);
  const foreign = recent.filter((other) => other.outcome && other.case_id !== view.id);
  const others = [...view.finished.filter((other) => other.id !== solve.id), ...foreign];
  const rest = [history(view), ownSchedule(view)];
  if (!others.length)
    return [
      blank("Nothing to compare yet", "Try a change under What if, or solve again with other options."),
      rest,
    ];

  const base =
    [view.place.base, solve.base_id, view.plan_id].find((id) => others.some((other) => other.id === id)) ??
    others[0].id;
  const owner = (other) =>
    other.case_id === view.id
      ? ""
      : `${cases.find(({ id }) => id === other.case_id)?.name ?? "Another case"} · `;
  const choice = (other) => [
    other.id,
    `${owner(other)}${other.id === view.plan_id ? "Current plan" : nameOf(other)} · ${stamp(other.created_at)}`,
  ];
  const [a, b] = [
    select("a", [...view.finished, ...foreign].map(choice), base),
    select("b", view.finished.map(choice), solve.id),
  ];
  const onsubmit = (event) => {
    event.preventDefault();
    go({ case: view.id, solve: b.value, base: a.value, tab: "compare" });
  };
  return [
    html(
      "form.card.fields.sides",
      { onsubmit },
      field("A, the base", a),
      field("B", b),
      html("button", "Compare"),
    ),
    comparison(view, await get(`solves/${solve.id}/comparison?base=${base}`)),
    rest,
  ];
}
