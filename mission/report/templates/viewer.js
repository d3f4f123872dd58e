// This script draws arms in 3D with a time slider. It uses SVG, which needs no WebGL and prints sharply.
"use strict";

const [WIDTH, HEIGHT] = [440, 360];
const MOVES = "0", NOT_NEEDED = "2";

const plus = (point, along, by) => point.map((x, k) => x + by * along[k]);
const range = (count) => [...Array(count).keys()];

// Append a new HTML or SVG element to `parent`, and return it.
function add(parent, tag, attributes = {}, text = "") {
  const inSvg = tag === "svg" || parent instanceof SVGElement;
  const child = document.createElementNS(`http://www.w3.org/${inSvg ? "2000/svg" : "1999/xhtml"}`, tag);
  for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, value);
  child.textContent = text;
  return parent.appendChild(child);
}

// Return the upright cylinder that contains all arms and paths of a task, and the step of its floor grid.
function measureStage(arms, obstacles) {
  const points = arms.flatMap((arm) => [...arm.points.flat(), ...arm.path]);
  const extreme = (pick) => points.reduce((a, b) => a.map((x, k) => pick(x, b[k])));
  const [low, high] = [extreme(Math.min), extreme(Math.max)];
  const middle = range(3).map((k) => (low[k] + high[k]) / 2);
  const away = (point) => Math.hypot(point[0] - middle[0], point[1] - middle[1]);
  const tall = high[2] - low[2];
  const radius = points.reduce((most, point) => Math.max(most, away(point)), tall / 4 || 1e-3);
  const decade = 10 ** Math.floor(Math.log10(radius / 2));
  const step = decade * [5, 2, 1].find((factor) => factor * decade <= radius / 2 + 1e-12);
  return { low, high, middle, radius, tall, step, obstacles };
}

// Return the orthographic projection from the world to [right, down, toward the eye] in the picture.
function createProjection({ middle, radius, tall }, { azimuth, elevation }) {
  const [sin, cos] = [Math.sin(elevation), Math.cos(elevation)];
  const scale = Math.min((WIDTH - 60) / (2 * radius), (HEIGHT - 50) / (tall * cos + 2 * radius * Math.abs(sin)));
  const project = (point) => {
    const [x, y, z] = plus(point, middle, -1);
    const right = y * Math.cos(azimuth) - x * Math.sin(azimuth);
    const near = x * Math.cos(azimuth) + y * Math.sin(azimuth);
    return [WIDTH / 2 + scale * right, HEIGHT / 2 - scale * (z * cos - near * sin), near * cos + z * sin];
  };
  return { project, scale };
}

// Draw a grid under the arms, with the world's x, y and z axes at one corner.
function drawFloor({ low, high, step }, line, write) {
  const first = low.map((x) => Math.floor(x / step - 0.3));
  const last = high.map((x) => Math.ceil(x / step + 0.3));
  const at = (i, j) => [i * step, j * step, low[2]];
  for (let i = first[0]; i <= last[0]; i++) line("grid", [at(i, first[1]), at(i, last[1])]);
  for (let j = first[1]; j <= last[1]; j++) line("grid", [at(first[0], j), at(last[0], j)]);
  const corner = at(first[0], first[1]);
  [..."xyz"].forEach((name, axis) => {
    const along = range(3).map((k) => +(k === axis));
    line("triad", [corner, plus(corner, along, step)]);
    write(plus(corner, along, 1.2 * step), name, "faint");
  });
}

// Return for each joint the point beside it that is furthest from the links and the other labels.
function placeLabels(points, joints) {
  const taken = points.slice(1).flatMap((end, k) => range(9).map((step) => plus(end, plus(points[k], end, -1), step / 8)));
  const clearance = ([x, y]) => Math.min(...taken.map(([u, v]) => Math.hypot(u - x, v - y)));
  return points.slice(1, 1 + joints).map((point) => {
    const around = range(12).map((k) => plus(point, [Math.cos((k * Math.PI) / 6), Math.sin((k * Math.PI) / 6), 0], 25));
    taken.push(around.reduce((best, place) => (clearance(place) > clearance(best) + 1 ? place : best)));
    return taken.at(-1);
  });
}

// Draw one frame of an arm's motion, with the floor, the obstacles and the tool path.
function drawArm(svg, arm, frame, states, bounds, camera) {
  const { project, scale } = createProjection(bounds, camera);
  const placed = (point) => project(point).slice(0, 2).map((x) => x.toFixed(1));
  const line = (kind, points) => add(svg, "path", { class: kind, d: `M${points.map(placed).join("L")}` });
  const print = ([x, y], text, kind) => add(svg, "text", { x, y: y + 4, class: kind, "text-anchor": "middle" }, text);
  const write = (point, text, kind) => print(project(point), text, kind);
  const onFloor = (points) => points.map(([x, y]) => [x, y, bounds.low[2]]);
  const points = arm.points[frame];

  svg.replaceChildren();
  drawFloor(bounds, line, write);
  for (const edge of bounds.obstacles) line("obstacle", edge);
  line("shadow", onFloor(points));
  line(arm.phases.length > 20 ? "route long" : "route", arm.path);
  const phaseBegins = Math.max(arm.phase.indexOf(arm.phase[frame]) - 1, 0);
  line("done", arm.points.slice(phaseBegins, frame + 1).map((chain) => chain.at(-1)));
  const links = points.slice(1).map((end, k) => [k === points.length - 2 ? "tool" : "link", [points[k], end], 0]);
  const joints = arm.drivers.map((joint, k) => {
    const ends = [-1, 1].map((side) => plus(points[k + 1], arm.axes[frame][k], (side * 10) / scale));
    return [`joint state${states[joint]}`, ends, bounds.radius / 2];
  });
  const depth = ([, ends, bias]) => project(ends[0])[2] + project(ends[1])[2] + bias;
  for (const [kind, ends] of [...links, ...joints].sort((a, b) => depth(a) - depth(b))) line(kind, ends);
  const [toolX, toolZ] = arm.toolAxes[frame].map((axis) => plus(points.at(-1), axis, 16 / scale));
  line("attitude", [toolX, points.at(-1), toolZ]);
  placeLabels(points.map(project), arm.drivers.length).forEach((place, k) => print(place, arm.drivers[k] + 1, "label"));
  if (arm.blockedAt) {
    const [x, y] = project(arm.blockedAt);
    add(svg, "path", { class: "blocked", d: `M${x - 7} ${y - 7}l14 14m0 -14l-14 14` });
  }
  add(svg, "text", { x: 0, y: HEIGHT - 4, class: "faint" }, `Grid: ${+bounds.step.toPrecision(3)} m`);
}

// Add one arm's picture and its list of joints. Return the function that shows it at a time.
function addView(holder, arm, bounds, camera, redraw) {
  const view = add(holder, "div", { class: "view" });
  add(add(view, "p"), "b", {}, arm.name);
  const svg = add(view, "svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, tabindex: 0, role: "img", "aria-label": arm.name });
  const list = add(view, "ul");
  add(view, "p", { class: "note" }, arm.verdict);
  const rotate = (right, down) => {
    camera.azimuth -= right;
    camera.elevation = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, camera.elevation + down));
    redraw();
  };
  svg.onpointerdown = (event) => svg.setPointerCapture(event.pointerId);
  svg.onpointermove = (event) => event.buttons && rotate(event.movementX / 120, event.movementY / 120);
  svg.onkeydown = (event) => {
    const by = { ArrowLeft: [-0.1, 0], ArrowRight: [0.1, 0], ArrowUp: [0, -0.1], ArrowDown: [0, 0.1] }[event.key];
    if (by) rotate(...by);
    return !by;
  };
  return (time) => {
    const frame = Math.max(arm.t.findLastIndex((t) => t <= time * (1 + 1e-12)), 0);
    const stopped = arm.blockedAt && frame === arm.t.length - 1;
    const states = arm.states.map((byPhase) => (stopped ? NOT_NEEDED : byPhase[arm.phase[frame]]));
    drawArm(svg, arm, frame, states, bounds, camera);
    list.replaceChildren();
    arm.joints.forEach((name, k) => {
      const [item, q] = [add(list, "li"), arm.q[frame][k]];
      add(item, "span", { class: `key state${states[k]}` });
      add(item, "span", {}, name === `J${k + 1}` ? name : `${k + 1} ${name}`);
      add(item, "span", {}, arm.units[k] === "m" ? `${q.toFixed(3)} m` : `${((q * 180) / Math.PI).toFixed(1)}°`);
      add(item, "span", {}, stopped ? "stuck" : states[k] === MOVES ? "moves" : "held");
    });
  };
}

// Move the time line of each chart that has one to `time` [s].
function markTimeOnCharts(time) {
  for (const chart of document.querySelectorAll(".chart")) {
    const at = time / chart.layout?.meta?.secondsPerUnit;
    if (at >= 0) Plotly.relayout(chart, { "shapes[0].x0": at, "shapes[0].x1": at });
  }
}

// Connect a viewer's task list, play button and slider to its pictures.
function startViewer(viewer) {
  const [data, choice, button, slider, clock, holder] = ["script", "select", "button", "input", "output", ".views"].map(
    (selector) => viewer.querySelector(selector),
  );
  const stages = JSON.parse(data.textContent);
  const camera = { azimuth: -1.0, elevation: 0.38 };
  let views, furthest, timer;

  const redraw = () => {
    const [time, end] = [furthest.t[slider.value], furthest.t.at(-1)];
    const [scale, unit] = end < 7200 ? [1, "s"] : [3600, "h"];
    const phase = furthest.phases[furthest.phase[slider.value]];
    const words = `${(time / scale).toFixed(end < 1 ? 4 : 2)} ${unit}, phase ${phase}`;
    slider.setAttribute("aria-valuetext", (clock.textContent = words));
    views.forEach((show) => show(time));
    markTimeOnCharts(time);
  };
  const pause = () => {
    timer = clearInterval(timer);
    button.textContent = "Play";
  };
  button.onclick = () => {
    if (timer) return pause();
    if (slider.value === slider.max) slider.value = 0;
    button.textContent = "Pause";
    timer = setInterval(() => {
      slider.stepUp(Math.ceil(slider.max / 600));
      redraw();
      if (slider.value === slider.max) pause();
    }, Math.max(8000 / slider.max, 25));
  };
  slider.oninput = redraw;
  choice.onchange = () => {
    const { arms, obstacles } = stages[choice.selectedIndex];
    const bounds = measureStage(arms, obstacles);
    furthest = arms.reduce((most, arm) => (arm.t.at(-1) > most.t.at(-1) ? arm : most));
    Object.assign(slider, { max: furthest.t.length - 1, value: 0 });
    slider.disabled = button.disabled = furthest.t.length === 1;
    pause();
    holder.replaceChildren();
    views = arms.map((arm) => addView(holder, arm, bounds, camera, redraw));
    redraw();
  };
  choice.onchange();
}

document.querySelectorAll(".viewer").forEach(startViewer);
