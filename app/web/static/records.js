// Fits the case to the plant's own records. The proposal is stored only when the planner takes it.

import { download, post, put, save } from "./api.js";
import { card, field, fill, html, reportIn } from "./dom.js";
import { go } from "./navigation.js";
import { action, showWarnings } from "./problems.js";

const file = (name, required) =>
  html("input", { name, type: "file", required, accept: ".xlsx,.xlsm,.zip,.csv,.tsv,.txt,.json" });

function proposal({ id }, fit) {
  const take = action(async () => {
    const { warnings } = await put(`cases/${id}`, fit.case, { "If-Match": `"${fit.version}"` });
    await go({ case: id });
    showWarnings(warnings);
  });
  const saveReport = () => save(new Blob([fit.report], { type: "text/html" }), "fit.html");
  return [
    html(
      "div.notice.bar",
      html("p", html("b", "This is a proposal. "), "The case stays as it is until you take it."),
      html(
        "div.buttons",
        html("button", { onclick: saveReport }, "Download the report"),
        fit.estimates.length > 0 && html("button.primary", { onclick: take }, "Use these figures"),
      ),
    ),
    reportIn(fit.report),
  ];
}

export function recordsTab(view) {
  const answer = html("div.stack");
  const status = html("p.muted", { role: "status" });
  const onsubmit = action(async (form) => {
    const body = new FormData();
    for (const [name, chosen] of new FormData(form)) if (chosen.name) body.append(name, chosen);
    fill(answer);
    const bar = html("progress", { "aria-label": "Fitting" });
    fill(status, bar, " Fitting. A million measurements take about half a minute.");
    try {
      fill(answer, proposal(view, await post(`cases/${view.id}/fit?report=true`, body)));
    } finally {
      fill(status);
    }
  });
  const template = action(() => download("template?of=records"));
  return [
    card(
      "Estimate the case from your records",
      "Past work gives ages, lives and durations. Measurements of efficiency give the rates of wear. " +
        "A mapping lets an export keep its own column names and codes. Zip a table that is very large.",
      html(
        "form.fields",
        { onsubmit },
        field("Past work", file("history", true)),
        field("Measurements (optional)", file("measurements")),
        field("Mapping (optional)", file("mapping")),
        html("button.primary", "Fit"),
        html("button.link", { type: "button", onclick: template }, "Download a template"),
      ),
      status,
    ),
    answer,
  ];
}
