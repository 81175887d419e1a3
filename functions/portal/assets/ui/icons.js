// Line icons on a grid of 24.

const CIRCLE = "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18z";
const PATHS = {
  good: `${CIRCLE}M8.5 12.5l2.5 2.5 4.5-5.5`,
  waiting: `${CIRCLE}M12 7.5V12l3 2`,
  bad: `${CIRCLE}M12 7.5v5.5M12 16.3v.2`,
  quiet: `${CIRCLE}M8.5 12h7`,
  back: "M14 6l-6 6 6 6",
  chart: "M5 20v-7M12 20V5M19 20V9",
  close: "M6 6l12 12M18 6L6 18",
  copy: "M9 9h11v11H9zM5 15H4V4h11v1",
  endpoint: "M4 5h16v6H4zM4 13h16v6H4zM7.5 8h.1M7.5 16h.1",
  link: "M10 14l4-4M11 6.5l1-1a4.6 4.6 0 0 1 6.5 6.5l-1 1M13 17.5l-1 1A4.6 4.6 0 0 1 5.5 12l1-1",
  plus: "M12 5v14M5 12h14",
  repeat: "M4 5v5h5M4.5 10A8 8 0 1 1 4.6 15",
  search: "M11 4a7 7 0 1 0 0 14 7 7 0 0 0 0-14zM16 16l4.5 4.5",
  send: "M21 3L10.5 13.5M21 3l-6.5 18-4-7.5L3 9.5z",
};

const SVG = "http://www.w3.org/2000/svg";

export function icon(name) {
  const svg = document.createElementNS(SVG, "svg");
  svg.setAttribute("viewBox", "0 0 24 24");
  svg.setAttribute("aria-hidden", "true");
  svg.appendChild(document.createElementNS(SVG, "path")).setAttribute("d", PATHS[name]);
  return svg;
}
