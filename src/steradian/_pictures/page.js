"use strict";

const byId = (id) => document.getElementById(id);
const model = JSON.parse(byId("model").textContent);
const canvas = byId("picture");
const gl = canvas.getContext("webgl2");

function unpacked(text, Type) {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  return new Type(bytes.buffer);
}

const points = unpacked(model.points, Float32Array);
const triangles = unpacked(model.triangles, Uint32Array);
const groupOf = unpacked(model.groupOf, Uint32Array);
const values = model.values && unpacked(model.values, Float64Array);

// ---- The title and the key. Names are only ever set as textContent.

function append(parent, tag, text = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  return element;
}

function showScale({ label, gradient, ticks }) {
  append(byId("key"), "div", label);
  const bar = append(byId("key"), "div");
  bar.id = "bar";
  bar.style.background = `linear-gradient(to top, ${gradient.join()})`;
  for (const [height, text] of ticks) append(bar, "span", text).style.bottom = `${100 * height}%`;
}

function showGroups() {
  const MOST = 500;
  model.groups.slice(0, MOST).forEach((name, group) => {
    const line = append(byId("key"), "div", name);
    line.className = "group";
    line.style.borderColor = model.groupColours[group];
  });
  if (model.groups.length > MOST) append(byId("key"), "div", "…");
}

// ---- The camera: far away, at an azimuth and an elevation about the axis that points up.

const camera = {};

// The picture's right, its up and the way to the eye, in the mesh's frame.
function cameraAxes() {
  const [c, s] = [Math.cos(camera.azimuth), Math.sin(camera.azimuth)];
  const [level, rise] = [Math.cos(camera.elevation), Math.sin(camera.elevation)];
  const axes = [[-s, c, 0], [-c * rise, -s * rise, level], [c * level, s * level, rise]];
  return axes.map((axis) => [0, 1, 2].map((k) => axis[model.start.upright.indexOf(k)]));
}

// The middle and the length of the mesh along an axis.
function extent(axis) {
  let [low, high] = [Infinity, -Infinity];
  for (const vertex of triangles) {
    const [x, y, z] = [points[3 * vertex], points[3 * vertex + 1], points[3 * vertex + 2]];
    const along = x * axis[0] + y * axis[1] + z * axis[2];
    low = Math.min(low, along);
    high = Math.max(high, along);
  }
  return [(low + high) / 2, Math.max(high - low, 1e-3)];
}

function reset() {
  Object.assign(camera, model.start);
  const [right, up] = cameraAxes();
  const [[x, width], [y, height]] = [extent(right), extent(up)];
  camera.target = right.map((_, k) => x * right[k] + y * up[k]);
  // From here on, the zoom is the share of the canvas's height that a unit of length takes.
  camera.zoom *= 0.92 * Math.min(canvas.clientWidth / canvas.clientHeight / width, 1 / height);
  byId("backs").checked = !model.start.hideBacks;
  redraw();
}

const pixelsPerUnit = () => camera.zoom * canvas.clientHeight;

function turn(dx, dy) {
  const RADIANS_PER_PIXEL = 0.008;
  camera.azimuth -= dx * RADIANS_PER_PIXEL;
  camera.elevation += dy * RADIANS_PER_PIXEL;
  camera.elevation = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, camera.elevation));
  redraw();
}

function move(dx, dy) {
  const [right, up] = cameraAxes();
  camera.target = camera.target.map((x, k) => x + (dy * up[k] - dx * right[k]) / pixelsPerUnit());
  redraw();
}

// Zoom about a place that is x to the right of the middle and y below it.
function zoom(factor, x = 0, y = 0) {
  move(-x, -y);
  camera.zoom = Math.max(0.02, Math.min(1e4, camera.zoom * factor));
  move(x, y);
}

// ---- Drawing. Each triangle is one instance, with its three corners as attributes.

const VERTEX_SHADER = `#version 300 es
  in vec3 a, b, c, colour;
  in float face, flags;
  uniform vec3 right, up, eye, target;
  uniform vec2 scale;
  uniform float coincident, showBacks;
  out vec3 toEdges;
  flat out vec3 shade;
  flat out float isBack, number;
  void main() {
    int bits = int(flags);
    vec3 corner = gl_VertexID == 0 ? a : gl_VertexID == 1 ? b : c;
    vec3 inside = vec3(equal(bits & ivec3(1, 2, 4), ivec3(0)));
    toEdges = vec3(equal(ivec3(gl_VertexID), ivec3(0, 1, 2))) + 1e3 * inside;
    isBack = float(bits >= 8 && dot(cross(b - a, c - a), eye) < 0.0);
    shade = colour;
    number = face + 1.0;
    vec2 place = scale * vec2(dot(corner - target, right), dot(corner - target, up));
    float depth = (isBack * coincident - dot(corner, eye)) / 1.01;
    gl_Position = isBack > showBacks ? vec4(2, 2, 2, 1) : vec4(place, depth, 1);
  }`;

const FRAGMENT_SHADER = `#version 300 es
  precision highp float;
  precision highp int;
  in vec3 toEdges;
  flat in vec3 shade;
  flat in float isBack, number;
  uniform vec3 backColour;
  uniform float picking, edgeWidth;
  out vec4 pixel;
  void main() {
    vec3 steps = max(fwidth(toEdges), 1e-9), pixels = toEdges / steps;
    float line = clamp(edgeWidth - min(pixels.x, min(pixels.y, pixels.z)), 0.0, 1.0);
    // Lines fade as faces shrink, or a fine mesh would be all lines.
    float room = min(1.0, 0.04 / min(steps.x, min(steps.y, steps.z)));
    pixel = vec4(mix(shade, backColour, isBack) * (1.0 - 0.55 * room * line), 1);
    if (picking > 0.0) pixel = vec4((ivec3(number) >> ivec3(0, 8, 16)) & 255, isBack) / 255.0;
  }`;

let program, pickBuffer;

function compile() {
  program = gl.createProgram();
  const sources = [[gl.VERTEX_SHADER, VERTEX_SHADER], [gl.FRAGMENT_SHADER, FRAGMENT_SHADER]];
  for (const [kind, source] of sources) {
    const shader = gl.createShader(kind);
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  }
  gl.linkProgram(program);
  gl.useProgram(program);
}

// Give the attribute `name` the `size` numbers `value(triangle, k)` for each triangle.
function upload(name, size, value) {
  const data = new Float32Array((size * triangles.length) / 3);
  for (let i = 0; i < data.length; i++) data[i] = value(Math.floor(i / size), i % size);
  const location = gl.getAttribLocation(program, name);
  gl.bindBuffer(gl.ARRAY_BUFFER, gl.createBuffer());
  gl.bufferData(gl.ARRAY_BUFFER, data, gl.STATIC_DRAW);
  gl.enableVertexAttribArray(location);
  gl.vertexAttribPointer(location, size, gl.FLOAT, false, 0, 0);
  gl.vertexAttribDivisor(location, 1);
}

function onePixelBuffer() {
  const buffer = gl.createFramebuffer();
  gl.bindFramebuffer(gl.FRAMEBUFFER, buffer);
  const parts = [[gl.COLOR_ATTACHMENT0, gl.RGBA8], [gl.DEPTH_ATTACHMENT, gl.DEPTH_COMPONENT24]];
  for (const [attachment, format] of parts) {
    const storage = gl.createRenderbuffer();
    gl.bindRenderbuffer(gl.RENDERBUFFER, storage);
    gl.renderbufferStorage(gl.RENDERBUFFER, format, 1, 1);
    gl.framebufferRenderbuffer(gl.FRAMEBUFFER, attachment, gl.RENDERBUFFER, storage);
  }
  return buffer;
}

function prepare() {
  const faceOf = unpacked(model.faceOf, Uint32Array);
  const flags = unpacked(model.flags, Uint8Array);
  const colours = unpacked(model.colours, Uint8Array);
  compile();
  ["a", "b", "c"].forEach((name, n) => upload(name, 3, (t, k) => points[3 * triangles[3 * t + n] + k]));
  upload("colour", 3, (t, k) => colours[3 * faceOf[t] + k] / 255);
  upload("face", 1, (t) => faceOf[t]);
  upload("flags", 1, (t) => flags[t]);
  pickBuffer = onePixelBuffer();
  gl.enable(gl.DEPTH_TEST);
  gl.disable(gl.DITHER);
}

// Draw to the canvas, or draw face numbers to `pickBuffer`, with the viewport already set.
function render(picking) {
  const [right, up, eye] = cameraAxes();
  const uniforms = {
    right, up, eye, picking,
    target: camera.target,
    scale: [canvas.clientWidth, canvas.clientHeight].map((side) => (2 * pixelsPerUnit()) / side),
    coincident: model.coincident,
    backColour: model.backColour,
    showBacks: byId("backs").checked,
    edgeWidth: byId("edges").checked ? devicePixelRatio : 0,
  };
  for (const [name, value] of Object.entries(uniforms)) {
    const numbers = [value].flat().map(Number);
    gl[`uniform${numbers.length}fv`](gl.getUniformLocation(program, name), numbers);
  }
  gl.bindFramebuffer(gl.FRAMEBUFFER, picking ? pickBuffer : null);
  gl.clearColor(...Array(4).fill(picking ? 0 : 1));
  gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
  gl.drawArraysInstanced(gl.TRIANGLES, 0, 3, triangles.length / 3);
}

function drawTriad() {
  const [right, up] = cameraAxes();
  for (let k = 0; k < 3; k++) {
    const [line, letter] = [byId("triad").children[k], byId("triad").children[k + 3]];
    line.setAttribute("x2", 28 * right[k]);
    line.setAttribute("y2", -28 * up[k]);
    letter.setAttribute("x", 37 * right[k]);
    letter.setAttribute("y", -37 * up[k]);
  }
}

let frame = 0;

function redraw() {
  byId("tip").hidden = true;
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(() => {
    canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
    canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
    gl.viewport(0, 0, canvas.width, canvas.height);
    render(false);
    drawTriad();
    const degrees = [camera.azimuth, camera.elevation].map((a) => Math.round((a * 180) / Math.PI));
    byId("angles").textContent = `--view-deg ${degrees[0] % 360},${degrees[1]}`;
  });
}

// ---- Reading a face, and the controls.

function faceAt(x, y) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  const pixel = new Uint8Array(4);
  gl.viewport(-Math.floor(x), Math.floor(y) + 1 - height, width, height);
  render(true);
  gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, pixel);
  return { face: pixel[0] + (pixel[1] << 8) + (pixel[2] << 16) - 1, isBack: pixel[3] > 0 };
}

function showTip(event) {
  const { face, isBack } = faceAt(event.offsetX, event.offsetY);
  const tip = byId("tip");
  tip.hidden = face < 0;
  if (tip.hidden) return;
  const lines = [`face ${face}${isBack ? ", from behind" : ""}`, model.groups[groupOf[face]]];
  if (values) {
    const value = Number.isNaN(values[face]) ? "no value" : Number(values[face].toPrecision(6));
    lines.push(`${model.scale.label}: ${value}`);
  }
  tip.textContent = lines.join("\n");
  tip.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - 340))}px`;
  tip.style.top = `${Math.min(event.clientY + 14, innerHeight - tip.offsetHeight)}px`;
}

const KEYS = {
  ArrowLeft: () => turn(-20, 0),
  ArrowRight: () => turn(20, 0),
  ArrowUp: () => turn(0, -20),
  ArrowDown: () => turn(0, 20),
  "+": () => zoom(1.25),
  "-": () => zoom(0.8),
};

function listen() {
  let held = null;
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    held = event;
    showTip(event);
  };
  canvas.onpointerup = canvas.onpointercancel = () => (held = null);
  canvas.onpointermove = (event) => {
    if (!held) return showTip(event);
    if (event.pointerId !== held.pointerId) return;
    const drag = event.shiftKey || event.buttons > 1 ? move : turn;
    drag(event.clientX - held.clientX, event.clientY - held.clientY);
    held = event;
  };
  canvas.onmouseleave = () => (byId("tip").hidden = true);
  canvas.oncontextmenu = (event) => event.preventDefault();
  canvas.onwheel = (event) => {
    event.preventDefault();
    const [x, y] = [event.offsetX - canvas.clientWidth / 2, event.offsetY - canvas.clientHeight / 2];
    zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), x, y);
  };
  canvas.onkeydown = (event) => void KEYS[event.key]?.();
  byId("reset").onclick = reset;
  byId("edges").onchange = byId("backs").onchange = window.onresize = redraw;
}

document.title = byId("title").textContent = model.title;
if (model.scale) showScale(model.scale);
else showGroups();
if (gl) {
  prepare();
  listen();
  reset();
} else {
  canvas.replaceWith("This browser has WebGL 2 switched off. A .png needs none.");
}
