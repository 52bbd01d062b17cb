// What a planner should look at first: the plan's worth, late and near work, risks, warnings and changes.

import { get } from "./api.js";
import { differenceTable } from "./difference.js";
import { card, figure, html, table } from "./dom.js";
import { count, money, percent, signed } from "./format.js";
import { link } from "./navigation.js";

const MOST_BROKEN = 5;
const [SOON_DAYS, MOST_DAYS] = [14, 120];

export function headline({ id, place, plan, solve }) {
  const report = link({ case: id, solve: place.solve, tab: "report" }, {}, "See the causes and cures");
  const broken = plan.violations;
  if (broken.length || plan.profit === null)
    return html(
      "section.notice.bad",
      html(
        "h2",
        broken.length ? `This plan breaks ${count(broken.length, "rule")}` : "There is no valid plan",
      ),
      broken.slice(0, MOST_BROKEN).map(({ message }) => html("p", message)),
      solve.status !== "succeeded" && html("p", plan.reasons[0]?.message, " ", report),
    );
  const baseline = plan.baselines[plan.best_baseline];
  const paper = plan.baselines.staggered;
  const lead = figure(
    plan.risks.length ? "Expected profit" : "Profit",
    money(plan.profit),
    `${count(plan.tasks.length, "task")} · ✓ Keeps every rule`,
  );
  lead.className = "lead";
  return html(
    "dl.figures",
    { id: "headline" },
    lead,
    baseline &&
      figure(
        `Gain over the ${plan.best_baseline} baseline`,
        [
          signed(money(baseline.gain, plan.profit)),
          " ",
          baseline.improvement !== null && html("small", signed(percent(baseline.improvement))),
        ],
        plan.best_baseline === "tuned"
          ? "A good planner's fixed intervals"
          : "A fixed routine that keeps every rule",
        paper !== baseline &&
          paper.improvement !== null &&
          `${signed(percent(paper.improvement))} over the paper's base case` +
            (paper.violations.length ? ", which breaks a rule" : ""),
      ),
    plan.bound === null
      ? figure("Gap to the best possible", "Unknown", "No bound is proven for this plan")
      : figure(
          "Gap to the best possible",
          [
            `≤\u00a0${money(plan.gap_money, plan.profit)} `,
            plan.gap !== null && html("small", percent(plan.gap)),
          ],
          plan.options.starts === "grid" ? "Proven, for plans on this grid" : "Proven",
        ),
  );
}

function workCard({ clock, plan, case: { start } }, { late, soon, until }, show) {
  const unreported = (order) => order.status !== "under_way" && new Date(order.start) < Date.now();
  const rows = [
    ...plan.missed
      .filter(({ id }) => !plan.tasks.some((task) => task.id === id))
      .map((task) => [task, "Missed"]),
    ...late.map((order) => [order, order.overrunning ? "Overrunning" : "Late"]),
    ...soon.map((order) => [order, unreported(order) ? "Not reported" : null]),
  ];
  const state = ([order, fault]) =>
    fault
      ? html(
          "span.badge.bad",
          { title: order.latest_start && `It was due by ${clock.minute(order.latest_start)}` },
          fault,
        )
      : order.status !== "planned" && html("span.badge", order.status.replace("_", " "));
  const name = ([order]) =>
    html("button.link", { onclick: () => show(order.id) }, `${order.task} of ${order.asset}`);
  const columns = [
    ["Start", ([order]) => clock.minute(order.start), "whole"],
    ["Work", name],
    ...(rows.some(state) ? [["State", state]] : []),
  ];
  const troubled = rows.filter(([, fault]) => fault).length;
  const hint = [
    troubled ? `${count(troubled, "task")} late, missed or not reported.` : "Nothing is late.",
    `${count(rows.length - troubled, "task")} to do before ${clock.day(until)}.`,
    soon.some(unreported) && `The plan knows of nothing after ${clock.minute(start)}.`,
  ];
  return card(
    "Late and due soon",
    hint.filter(Boolean).join(" "),
    rows.length > 0 && table("Late and soon-due work", columns, rows),
  );
}

function riskCard({ clock }, { risks }) {
  const columns = [
    ["Asset", (risk) => html("b", risk.asset)],
    ["Chance", (risk) => percent(risk.probability), "right"],
    ["Until", (risk) => clock.day(risk.until), "whole"],
  ];
  const hint = "The chance of a failure before the task that next renews the asset.";
  return risks.length > 0 && card("Highest risks", hint, table("Highest risks", columns, risks));
}

function warningCard({ warnings }) {
  const list = html(
    "ul.scroll",
    { tabindex: 0, "aria-label": "Warnings" },
    warnings.map(({ msg }) => html("li", `${msg}.`)),
  );
  return warnings.length > 0 && card(count(warnings.length, "warning"), null, list);
}

export function changesCard({ plan: { difference, profit }, clock }) {
  if (!difference) return null;
  const size = money(Math.abs(difference.cost), profit ?? 0);
  const hint =
    size !== "0" &&
    `It earns ${size} ${difference.cost > 0 ? "less" : "more"} than the old plan would have, broken rules aside.`;
  const changes = card(
    "What changed since the last plan",
    hint,
    differenceTable(clock, difference, ["Why", (change) => change.why, "muted"]),
  );
  changes.classList.add("wide");
  return changes;
}

/** Only events move a case's clock, so "soon" is counted from today where that is later. */
export async function attentionCards(view, show) {
  const behind = Math.max((Date.now() - new Date(view.case.start)) / 864e5, 0);
  const found = await get(`cases/${view.id}/attention?days=${Math.min(SOON_DAYS + behind, MOST_DAYS)}`);
  return [workCard(view, found, show), riskCard(view, found), warningCard(found), changesCard(view)];
}
