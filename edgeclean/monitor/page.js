// Asks the gateway for what is new, and draws it. Its text enters the page only as text.

const POLL_MS = 250, RETRY_MS = 1000, TIME_OUT_MS = 4000, STALLED_MS = 3000, FRAME_MS = 40;
const LAG_S = 0.4; // scrolling this far behind the newest point hides the lumps in which they come
const LOW_DISK_BYTES = 200e6;
const STATES = {
  cleaning: "Cleaning",
  passing: "Passing uncleaned",
  waiting: "Waiting for the source",
  stalled: "No samples are arriving",
  lost: "Lost the gateway",
};

const byId = (id) => document.getElementById(id);
const canvas = document.querySelector("canvas");
const pen = canvas.getContext("2d");
const theme = getComputedStyle(document.documentElement);
const themed = (name) => theme.getPropertyValue(`--${name}`);

let run = null; // names the gateway's process
let live = null; // the last traces, with `rows` that end at `next_point`
let shown = null; // `live`, unless held
let grewMs = 0, drawnMs = 0, edgeS = 0, drawnScene = "";

function setText(node, text) {
  if (node.textContent !== text) node.textContent = text; // or screen readers would repeat it
}

function showState(state) {
  document.body.dataset.state = state;
  setText(byId("state"), STATES[state]);
}

function showList(list, items, fill) {
  while (list.children.length > items.length) list.lastChild.remove();
  while (list.children.length < items.length) list.append(document.createElement("li"));
  items.forEach((item, index) => fill(list.children[index], item));
}

function showChannel(row, { name, state }) {
  if (!row.firstChild) row.append(document.createElement("b"), document.createElement("span"));
  row.title = name;
  row.dataset.state = state;
  setText(row.firstChild, name);
  setText(row.lastChild, state ?? "");
}

function sizeText(bytes) {
  return bytes < 1e9 ? `${(bytes / 1e6).toFixed(1)} MB` : `${(bytes / 1e9).toFixed(1)} GB`;
}

function factsOf({ source, rate_hz, channels, recordings, markers }) {
  if (!source) return [];
  const facts = [[`${source}: ${channels.length} channels at ${+rate_hz.toFixed(2)} Hz`]];
  for (const { path, bytes, free_bytes } of recordings) {
    const disk = free_bytes === null ? "the disk is gone" : `${sizeText(free_bytes)} free`;
    facts.push([`Recording ${path}: ${sizeText(bytes)}, ${disk}`, free_bytes < LOW_DISK_BYTES]);
  }
  if (!recordings.length) facts.push(["Not recording"]);
  if (markers) {
    const { placed, late, refused } = markers;
    facts.push([`Markers: ${placed}, ${late} late, ${refused} refused`, late + refused]);
  }
  return facts;
}

function showStatus(status) {
  const stalled = status.state !== "waiting" && performance.now() - grewMs > STALLED_MS;
  showState(stalled ? "stalled" : status.state);
  const lossPct = (100 * status.lost_samples) / status.samples;
  const figures = {
    events: `${Math.round(status.blinks_per_minute)}/min`,
    loss: lossPct > 0 && lossPct < 0.1 ? "<0.1 %" : `${lossPct.toFixed(1)} %`,
    delay: `${Math.round(1000 * status.delay_s)} ms`,
    load: `${(100 * status.load).toFixed(1)} %`,
  };
  for (const [id, text] of Object.entries(figures)) setText(byId(id), status.samples ? text : "–");
  showList(byId("facts"), factsOf(status), (row, [text, urgent]) => {
    setText(row, text);
    row.dataset.urgent = Boolean(urgent);
  });
  showList(byId("channels"), status.channels, showChannel);
  const failing = status.outputs.filter((output) => output.problem);
  showList(byId("problems"), failing, (row, { name, problem }) =>
    setText(row, `${name} is failing: ${problem}`));
}

function takeTraces(traces, channels) {
  const bytes = Uint8Array.from(atob(traces.points), (letter) => letter.charCodeAt(0));
  const points = new Float32Array(bytes.buffer);
  const count = traces.next_point - traces.first_point;
  const shift = traces.next_point - (live?.next_point ?? 0);
  const rows = Array.from({ length: 2 * channels }, (_, index) => {
    const row = new Float32Array(traces.kept_points).fill(NaN);
    if (live) row.set(live.rows[index].subarray(shift));
    row.set(points.subarray(index * count, (index + 1) * count), row.length - count);
    return row;
  });
  if (count || !live) grewMs = performance.now();
  live = { ...traces, rows };

  const band = traces.band_hz.map((hz) => +hz.toFixed(1)).join("–");
  const notches = traces.notches_hz.length ? `, less ${traces.notches_hz.join(" and ")} Hz` : "";
  setText(byId("filter"), `For display only, both traces pass the same filter: ${band} Hz${notches}.
    Its tail can part them just after a zone. The outputs do not pass it.`);
}

async function poll() {
  if (document.hidden) return setTimeout(poll, POLL_MS);
  try {
    const signal = AbortSignal.timeout(TIME_OUT_MS);
    const answer = await fetch(`update?from=${live?.next_point ?? 0}`, { signal });
    const update = await answer.json();
    if (live && update.run !== run) {
      live = null; // a new gateway numbers its points afresh, so ask again
      byId("hold").checked = false;
    } else {
      if (update.traces) takeTraces(update.traces, update.status.channels.length);
      showStatus(update.status);
    }
    run = update.run;
    setTimeout(poll, POLL_MS);
  } catch {
    showState("lost");
    setTimeout(poll, RETRY_MS);
  }
}

function drawTrace(row, xOf, middle, rowHeight) {
  const pixelsPerUv = rowHeight / byId("scale").value, reach = 1.5 * rowHeight;
  let joined = false;
  pen.beginPath();
  row.forEach((microvolts, index) => {
    const x = xOf((shown.next_point - row.length + index) / shown.point_rate_hz);
    const y = middle - Math.max(-reach, Math.min(reach, microvolts * pixelsPerUv));
    const visible = Number.isFinite(microvolts) && x > -5;
    if (visible) joined ? pen.lineTo(x, y) : pen.moveTo(x, y);
    joined = visible;
  });
  pen.stroke();
}

function drawGrid(xOf, spanS, width, height) {
  pen.font = "11px system-ui, sans-serif";
  pen.textAlign = "center";
  for (let second = Math.max(0, Math.ceil(edgeS - spanS)); second <= edgeS; second++) {
    const x = xOf(second);
    pen.fillStyle = themed("rule");
    pen.fillRect(x, 0, 1, height);
    pen.fillStyle = themed("faint");
    const label = `${Math.floor(second / 60)}:${String(second % 60).padStart(2, "0")}`;
    if (x > 16 && x < width - 16) pen.fillText(label, x, height + 15);
  }
}

function drawSpans(spans, colour, xOf, height) {
  pen.fillStyle = themed(colour);
  pen.beginPath(); // one shape, so that overlaps are no darker
  for (const [start, stop] of spans) pen.rect(xOf(start), 0, xOf(stop) - xOf(start), height);
  pen.fill();
}

function drawLabel(text, x, y, colour) {
  pen.textAlign = "left";
  pen.fillStyle = themed("card");
  pen.fillRect(x - 2, y - 11, pen.measureText(text).width + 4, 14);
  pen.fillStyle = themed(colour);
  pen.fillText(text, x, y);
}

function drawEvents(xOf, height) {
  pen.fillStyle = themed("blink");
  for (const seconds of shown.blinks) {
    pen.beginPath();
    pen.arc(xOf(seconds), 8, 5, 0, 2 * Math.PI);
    pen.fill();
  }
  for (const [seconds, text] of shown.markers) {
    drawLabel(text.slice(0, 20), xOf(seconds) + 4, height - 4, "marker");
    pen.fillRect(xOf(seconds) - 0.5, 0, 1, height);
  }
}

function drawScaleBar(height, rowHeight) {
  const top = height - 18 - rowHeight / 2;
  drawLabel(`${byId("scale").value / 2} µV`, 12, top + rowHeight / 4 + 4, "ink");
  pen.fillRect(5, top, 2, rowHeight / 2);
}

function draw(width, fullHeight) {
  const pixels = [width, fullHeight].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== pixels[0] || canvas.height !== pixels[1]) [canvas.width, canvas.height] = pixels;
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, fullHeight);
  if (!shown) return;
  const margin = parseFloat(themed("margin")), height = fullHeight - margin;
  const spanS = width < 600 ? 5 : 10;
  const xOf = (seconds) => width * (1 + (seconds - edgeS) / spanS);
  drawGrid(xOf, spanS, width, height);
  drawSpans(shown.zones, "movement", xOf, height);
  drawSpans(shown.uncleaned, "uncleaned", xOf, height);
  const channels = shown.rows.length / 2, rowHeight = (height - margin) / channels;
  pen.lineJoin = "bevel";
  pen.lineWidth = Math.max(0.7, 1 / devicePixelRatio);
  shown.rows.forEach((row, index) => {
    pen.strokeStyle = themed(index < channels ? "raw" : "cleaned");
    drawTrace(row, xOf, margin + ((index % channels) + 0.5) * rowHeight, rowHeight);
  });
  drawEvents(xOf, height);
  drawScaleBar(height, rowHeight);
}

function scroll(elapsedS) {
  const newestS = shown.next_point / shown.point_rate_hz, behindS = newestS - LAG_S - edgeS;
  const smoothS = edgeS + elapsedS * (1 + behindS);
  const jump = behindS > LAG_S || edgeS > newestS;
  edgeS = jump ? newestS - LAG_S : Math.min(smoothS, newestS);
}

function animate(nowMs) {
  requestAnimationFrame(animate);
  if (nowMs - drawnMs < FRAME_MS) return;
  if (!byId("hold").checked) {
    shown = live;
    if (shown) scroll((nowMs - drawnMs) / 1000);
  }
  drawnMs = nowMs;
  const { clientWidth, clientHeight } = canvas;
  const scene = [edgeS, !shown, clientWidth, clientHeight, byId("scale").value, themed("ink")].join();
  if (scene !== drawnScene) draw(clientWidth, clientHeight);
  drawnScene = scene;
}

poll();
requestAnimationFrame(animate);
