// Start the parts that this page has, and tie them together.

for (const mark of document.querySelectorAll("[data-mark]")) mark.append(pointKey(Number(mark.dataset.mark)));

const treeView = new TreeView();
const treeMap = byId("map") && new TreeMap(() => chooseCluster(0));
const clusterRows = [...document.querySelectorAll("#clusters tbody tr")];

/** The tree without the rogues is of all the trees, and can show no cluster's or table's splits. */
function restoreRogues() {
  if (treeView.kind === "pruned") byId("tree-kind").querySelector("button").click();
}

function chooseCluster(cluster) {
  clusterRows.forEach((row, index) => row.querySelector("button").setAttribute("aria-pressed", index === cluster));
  if (cluster === treeView.cluster) return;
  restoreRogues();
  treeView.show(cluster);
  treeMap.choose(cluster);
}

clusterRows.forEach((row, cluster) => row.addEventListener("click", () => chooseCluster(cluster)));
chooseCluster(0);
drawCharts();

if (byId("splits")) {
  splitTable((group, button) => {
    restoreRogues();
    treeView.goTo(group, button);
  });
}
