// Type in a RUL reading, or upload a table of them, and see what the plan does about it.

import { chooseFiles, post } from "./api.js";
import { differenceTable } from "./difference.js";
import { blank, card, field, html, select } from "./dom.js";
import { count, hoursBetween, money, span } from "./format.js";
import { go } from "./navigation.js";
import { action, attempt, warningList } from "./problems.js";

let last = { id: null }; // the reply to the newest reading, which outlives the view

function receipt(view) {
  if (last.id !== view.id || last.reply.version !== view.version) return null;
  const { solve_id, reason, ignored, missed, warnings } = last.reply;
  const calm = view.plan_id
    ? "It calls for no re-plan, so nothing moves."
    : "The first solve will use it.";
  const verdict = solve_id ? `It calls for a re-plan. ${reason ?? ""}` : calm;
  return html(
    "div.notice",
    { role: "status" },
    html("p", html("b", "Received. "), (solve_id || !ignored.length) && verdict),
    ignored.length > 0 &&
      html("p", `${count(ignored.length, "reading")} changed nothing: ${ignored[0].reason}`),
    missed.length > 0 &&
      html(
        "p",
        `Nobody reported ${count(missed.length, "task")} planned before this date. They count as not done.`,
      ),
    warningList(warnings),
  );
}

function changes({ solve, result, clock, active }) {
  if (active || solve?.kind !== "replan" || !result.difference) return null;
  const { cost } = result.difference;
  const hint = `The new plan earns ${money(Math.abs(cost), result.profit)} ${cost > 0 ? "less" : "more"} than the old one would have, its broken rules aside.`;
  return card(
    "What the last re-plan changed",
    hint,
    differenceTable(clock, result.difference, ["Why", (change) => change.why, "muted"]),
  );
}

/** Now, for a case that is kept up to date. Any other would leap far from its start. */
function likelyMoment(start) {
  const hours = hoursBetween(start, Date.now());
  return hours > 0 && hours < 24 * 31 ? Date.now() : start;
}

export function readingsTab(view) {
  const {
    id,
    clock,
    case: { start },
  } = view;
  const assets = new Map(view.case.assets.filter((asset) => asset.rul).map((asset) => [asset.id, asset.rul]));
  if (!assets.size)
    return blank("No asset has a RUL", "Give assets a remaining useful life in the workbook first.");

  async function send(body) {
    const reply = await post(`cases/${id}/rul`, body).catch((error) => {
      const leap = error.errors?.some(({ msg }) => msg.includes("confirm_leap"));
      if (!leap || !confirm("This date is far ahead. Move the case's clock to it?")) throw error;
      return post(`cases/${id}/rul?confirm_leap=true`, body);
    });
    last = { id, asset: asset.value, reply };
    await go({ case: id, tab: "readings" });
  }

  const asset = select("asset", [...assets.keys()], last.id === id && last.asset);
  const known = html("p.muted");
  asset.onchange = () => {
    const { days, max_days, age_days = 0 } = assets.get(asset.value);
    known.textContent = `${asset.value} has ${span(24 * Math.min(days, max_days - age_days))} left as of ${clock.day(start)}.`;
  };
  asset.onchange();
  const onsubmit = action(({ elements: { remaining, unit, observed } }) => {
    // The field has no seconds, and a reading from before the case's start could lose to an earlier one.
    const observed_at = observed.value === clock.toInput(start) ? start : clock.fromInput(observed.value);
    return send({
      readings: [{ asset: asset.value, remaining: Number(remaining.value), unit: unit.value, observed_at }],
    });
  });
  const upload = html(
    "button",
    { type: "button", onclick: () => chooseFiles((body) => attempt(upload, () => send(body))) },
    "Upload a table",
  );
  const form = html(
    "form.fields",
    { onsubmit },
    field("Asset", asset),
    field(
      "Life left",
      html("input", { name: "remaining", type: "number", min: 0, step: "any", required: true }),
    ),
    field("Unit", select("unit", ["days", "hours"])),
    field(
      `Observed at, ${clock.zone}`,
      html("input", {
        name: "observed",
        type: "datetime-local",
        value: clock.toInput(likelyMoment(start)),
        required: true,
      }),
    ),
    html("button.primary", "Send the reading"),
    upload,
  );
  const hint =
    "A reading changes the stored case, and a later date moves the case's clock to it. To only try one, use What if.";
  return [card("Enter a reading of remaining useful life", hint, form, known), receipt(view), changes(view)];
}
