// Draws each chart as it comes near the screen, from the figure that the server put on it.
const settings = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d"]],
};
const charts = document.querySelectorAll(".chart");

function draw(chart) {
  watcher.unobserve(chart);
  if (!chart.data) {
    const { data, layout } = JSON.parse(chart.dataset.figure);
    Plotly.newPlot(chart, data, layout, settings);
  }
}

const watcher = new IntersectionObserver(
  (entries) => entries.filter((entry) => entry.isIntersecting).forEach((entry) => draw(entry.target)),
  { rootMargin: "100%" },
);
charts.forEach((chart) => watcher.observe(chart));
addEventListener("beforeprint", () => charts.forEach(draw));
