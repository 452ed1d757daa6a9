// Draws a figure of service/display/figures.py. The report holds this file too, so it imports nothing.

const EARLIEST_DATE = 315532800;

// Plotly reads some tags in its labels.
const asText = (words) => words.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

function traceOf(trace, index, all, colours, toX) {
  const [soft, ink, panel] = ["soft", "ink", "panel"].map(colours);
  const lines = colours("lines").split(" ");
  const color = lines[all.slice(0, index).filter((t) => ["line", "dots"].includes(t.style)).length % lines.length];
  const common = { name: asText(trace.name), x: trace.x.map(toX), y: trace.y, mode: "lines" };
  const lone = trace.y.length < 120 && { mode: "lines+markers", marker: { size: 4 } };
  const dashes = ["dash", "dashdot", "longdash"];
  switch (trace.style) {
    case "edge":
      return { ...common, line: { color: lines[0], width: 1, dash: "dot" }, showlegend: all[index - 1]?.style !== "edge" };
    case "dashed":
      return { ...common, line: { color: soft, width: 2, dash: dashes[index % dashes.length] } };
    case "dots":
      return { ...common, mode: "markers", marker: { color, size: 4 } };
    case "shade": {
      const marker = { color: soft, size: 6, symbol: "square", opacity: trace.z.map((z) => 0.6 * z * z) };
      return { ...common, mode: "markers", marker, hoverinfo: "skip", showlegend: false };
    }
    case "surface":
      return { ...common, type: "heatmap", z: trace.z, colorscale: [[0, panel], [0.6, lines[0]], [1, ink]] };
    default:
      return { ...common, ...lone, line: { color, width: all.length > 3 || lone ? 2 : 1.4 } };
  }
}

export function draw(element, figure, range) {
  if (!element.firstChild) element.append(document.createElement("figcaption"), document.createElement("div"));
  element.firstChild.textContent = figure.title;
  const style = getComputedStyle(element);
  const colours = (name) => style.getPropertyValue(`--${name}`).trim();
  const overTime = figure.x_label === "time";
  const dated = overTime && (range?.[1] ?? figure.traces.find((trace) => trace.x.length)?.x[0]) > EARLIEST_DATE;
  const toX = (x) => (dated ? new Date(x * 1000).toISOString() : x);
  const axis = (title) => ({
    title: { text: asText(title), standoff: 6 },
    gridcolor: colours("rule"),
    zerolinecolor: colours("rule"),
    automargin: true,
    fixedrange: Boolean(range), // a live plot moves on, and a finger must scroll the page
  });
  const traces = figure.traces.map((trace, index) => traceOf(trace, index, figure.traces, colours, toX));
  const layout = {
    margin: { l: 55, r: 10, t: 8, b: 35 },
    paper_bgcolor: colours("panel"),
    plot_bgcolor: colours("panel"),
    font: { color: colours("soft"), size: 13, family: style.fontFamily },
    hoverlabel: { bgcolor: colours("panel"), font: { color: colours("ink") } },
    showlegend: traces.length > 1,
    legend: { orientation: "h", y: 1, yanchor: "bottom" },
    xaxis: { ...axis(dated ? "UTC" : overTime ? "s" : figure.x_label), range: overTime && range ? range.map(toX) : undefined },
    yaxis: { ...axis(figure.y_label), type: figure.log_y ? "log" : "linear", exponentformat: "power" },
    shapes: figure.marks.map(([, x], n) => (
      { type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line: { color: colours("ink"), width: 1, dash: n ? "dot" : "solid" } }
    )),
    annotations: figure.marks.map(([text, x], n) => (
      { text: asText(text), x, yref: "paper", y: 0.03 + 0.09 * n, xanchor: "left", showarrow: false, bgcolor: colours("panel") }
    )),
  };
  return Plotly.react(element.lastChild, traces, layout, { displayModeBar: false, responsive: true });
}

export function drawWhenSeen(elements, figures) {
  const figureOf = new Map([...elements].map((element, index) => [element, figures[index]]));
  const show = (element) => figureOf.has(element) && (draw(element, figureOf.get(element)), figureOf.delete(element));
  const watcher = new IntersectionObserver((seen) => seen.forEach((e) => e.isIntersecting && show(e.target)), { rootMargin: "600px" });
  elements.forEach((element) => watcher.observe(element));
  addEventListener("beforeprint", () => elements.forEach(show));
}
