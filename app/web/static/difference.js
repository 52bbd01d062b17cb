// The tasks that differ between two plans.

import { html, table } from "./dom.js";
import { hoursBetween, number, shift } from "./format.js";

const SIGNS = { added: "+ Added", dropped: "− Dropped" };
const STYLES = { added: ".good", moved: "", dropped: ".bad" };

export function differenceTable(clock, difference, ...moreColumns) {
  const kinds = Object.keys(STYLES);
  const when = (change) => new Date(change.start ?? change.previous_start);
  const rows = kinds
    .flatMap((kind) => difference[kind].map((change) => ({ ...change, kind })))
    .sort((a, b) => when(a) - when(b));
  const counts = [
    ...kinds.map((kind) => `${number(difference[kind].length)} ${kind}`),
    `${number(difference.unchanged)} unchanged`,
  ];
  const how = ({ kind, start, previous_start, end, previous_end }) => {
    if (kind !== "moved") return SIGNS[kind];
    const hours = hoursBetween(previous_start, start);
    return hours ? shift(hours) : `Ends ${shift(hoursBetween(previous_end, end))}`;
  };
  const columns = [
    ["Change", (row) => html(`span.badge${STYLES[row.kind]}`, how(row))],
    ["Asset", (row) => html("b", row.asset), "whole"],
    ["Task", (row) => row.task],
    ["Was", (row) => row.previous_start && clock.minute(row.previous_start), "whole"],
    ["Now", (row) => row.start && clock.minute(row.start), "whole"],
    ...moreColumns,
  ];
  return [
    html("p", html("b", counts.join(" · "))),
    rows.length > 0 && table("Tasks that differ", columns, rows),
  ];
}
