// Where the nodes of a tree go. No walk is recursive, since a tree may be a comb of any depth.

const [LONGEST_BRANCH, SHORTEST_BRANCH] = [56, 6];
const LEAST_SCALE = 0.7; // of a drawing that is too wide; one that is wider still must be scrolled

/** For each node of a tree in postorder code, its neighbours and the node that owns that edge. */
function neighbours(nodes) {
  const [links, stack] = [nodes.map(() => []), []];
  nodes.forEach((code, node) => {
    for (const child of code < 0 ? stack.splice(code) : []) {
      links[node].push({ node: child, edge: child });
      links[child].push({ node, edge: child });
    }
    stack.push(node);
  });
  return links;
}

/** The nodes as they hang from `root`, each after its parent. */
function hung(links, root) {
  const places = [{ node: root, edge: -1, depth: 0, parent: null, children: [] }];
  for (const parent of places) {
    for (const { node, edge } of links[parent.node]) {
      if (node === parent.parent?.node) continue;
      parent.children.push({ node, edge, depth: parent.depth + 1, parent, children: [] });
      places.push(parent.children.at(-1));
    }
  }
  return places;
}

/** Give each node a depth and a row. An unrooted tree hangs from its middle, where it is flattest. */
function layOut(nodes, rooted) {
  const links = neighbours(nodes);
  let places = hung(links, nodes.length - 1);
  if (!rooted && nodes.length > 3) {
    let middle = hung(links, places.at(-1).node).at(-1);
    for (let steps = middle.depth >> 1; steps > 0; steps--) middle = middle.parent;
    places = hung(links, middle.node);
  }
  const upwards = [...places].reverse();
  for (const place of upwards) place.size = place.children.reduce((sum, child) => sum + child.size, 0) || 1;
  places[0].top = 0;
  for (const place of places) {
    let top = place.top;
    for (const child of place.children.sort((a, b) => a.size - b.size)) [child.top, top] = [top, top + child.size];
  }
  for (const place of upwards) {
    place.row = place.children.length ? (place.children[0].row + place.children.at(-1).row) / 2 : place.top;
  }
  return places;
}

/** The places in the order of the drawing: each before its clade, and clades from the top down. */
const fromTheTop = (places) => [...places].sort((a, b) => a.top - b.top || a.depth - b.depth);

/**
 * Give each place its `x`, and return the drawing's width. A branch is as long as its `label` needs,
 * and longer if there is `room`. A tip is followed by its `name`, whose width that function gives.
 */
function stretch(places, room, { label, name }) {
  const sizes = places.map((place) => [Math.ceil(5.4 * label(place).length) + 6, place.children.length ? 0 : name(place)]);
  const spread = (least) => {
    places.forEach((place, i) => (place.x = place.parent ? place.parent.x + Math.max(least, sizes[i][0]) : 14.5));
    return Math.ceil(extent(places.map((place, i) => place.x + sizes[i][1] + 14))[1]);
  };
  let least = LONGEST_BRANCH;
  while (spread(least) > room && least > SHORTEST_BRANCH) least -= 2;
  return spread(least);
}

/** A drawing of a tree, which shrinks a little rather than lose the ends of its names. */
function fittedPicture(width, height, room, ...parts) {
  const scale = clamp(room / width, LEAST_SCALE, 1);
  const size = { width: Math.floor(width * scale), height: Math.ceil(height * scale) };
  return svg("svg", { ...size, viewBox: `0 0 ${width} ${height}` }, ...parts);
}
