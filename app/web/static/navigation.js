// A place is {case, solve, tab, base}, kept in the address so that reload, Back and shared links work.

import { html } from "./dom.js";

let arrive;

const here = () => Object.fromEntries(new URLSearchParams(location.search));
const address = (place) => `?${new URLSearchParams(Object.entries(place).filter(([, value]) => value))}`;

export function go(place) {
  if (address(place) !== location.search) history.pushState(null, "", address(place));
  return arrive(here());
}

export function link(place, attributes, ...children) {
  const onclick = (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    go(place);
  };
  return html("a", { href: address(place), onclick, ...attributes }, children);
}

export function onArrival(show) {
  let shown;
  arrive = (place) => {
    shown = location.search;
    return show(place);
  };
  // A jump to an anchor is no new place.
  addEventListener("popstate", () => location.search !== shown && arrive(here()));
  arrive(here());
}
