// The best profit and the bound, as they close in on each other.

import { html, svg } from "./dom.js";
import { fixed } from "./format.js";

const SERIES = [
  ["bound", "dashed", "proven ceiling"],
  ["profit", "main", "best profit"],
];

export function convergenceChart(points) {
  if (!points.length) return null;
  const now = Math.max(...points.map((point) => point.seconds), 1);
  // The first guesses are far off. Fitting the scale to them would flatten the rest.
  const recent = points.slice(Math.floor(points.length / 5));
  const values = recent.flatMap(({ profit, bound }) => [profit, bound]).filter((value) => value !== null);
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const margin = (most - least) / 8 || Math.abs(most) / 1e4 || 1;
  const [low, high] = [least - margin, most + margin];
  const depth = (value) => Math.min(Math.max((100 * (high - value)) / (high - low), 0), 100);

  const lines = SERIES.map(([name, style]) => {
    const known = points.filter((point) => point[name] !== null);
    const steps = known.map(
      (point, index) =>
        `${index ? "H" : "M"}${(100 * point.seconds) / now}${index ? "V" : " "}${depth(point[name])}`,
    );
    return steps.length > 0 && svg("path", { class: style, d: `${steps.join("")}H100` });
  });
  const decimals = Math.min(Math.max(1 - Math.floor(Math.log10(high - low)), 0), 12);
  const levels = [...new Set([least, (least + most) / 2, most])].map((value) => {
    const y = `${depth(value)}%`;
    return [svg("line", { x2: "100%", y1: y, y2: y }), svg("text", { x: -6, y }, fixed(value, decimals))];
  });
  const times = [0, 0.5, 1].map((share) =>
    svg(
      "text",
      { class: "seconds", x: `${100 * share}%`, y: "100%", dy: 13 },
      `${(share * now).toFixed(1)} s`,
    ),
  );
  const key = ([, style, label]) =>
    html("li", svg("svg", { class: "key wide" }, svg("path", { class: style, d: "M0 8h26" })), label);
  return [
    html("ul.legend", SERIES.map(key)),
    html(
      "div.chart",
      { role: "img", "aria-label": "Best profit and proven ceiling over the time of the solve" },
      svg(
        "svg",
        {},
        levels,
        times,
        svg("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none" }, lines),
      ),
    ),
  ];
}
