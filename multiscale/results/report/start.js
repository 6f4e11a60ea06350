// Bring the page to life. Its text, tables and diagram stand without any of this.

document.body.classList.add("scripted");
document.querySelectorAll(".viewer").forEach((host, i) => new Viewer(host, data.vessels[i]));
if (data.waves) startWaves(data.waves);

const drawStoredCharts = () => document.querySelectorAll("[data-chart]").forEach(drawStoredChart);
addEventListener("resize", drawStoredCharts);
drawStoredCharts();
