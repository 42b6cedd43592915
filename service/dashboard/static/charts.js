// Draws the charts from the figures that the server put on them: one at a time and from the top,
// so that the page can be read and scrolled meanwhile.
const settings = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d"]],
};

(async () => {
  for (const chart of document.querySelectorAll(".chart")) {
    const { data, layout } = JSON.parse(chart.dataset.figure);
    await Plotly.newPlot(chart, data, layout, settings);
    await new Promise((resume) => setTimeout(resume));
  }
})();
