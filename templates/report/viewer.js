// Draws the grains with a depth buffer of its own, so that the page needs no graphics card.

class Viewer {
  constructor(canvas, isFlat) {
    Object.assign(this, { canvas, isFlat, turn: -0.6, tilt: 1.1, zoom: 1, cut: 1, colours: [] });
    canvas.onpointerdown = (event) => { this.held = [event.clientX, event.clientY]; };
    window.addEventListener("pointerup", () => { this.held = null; });
    canvas.onpointermove = (event) => (this.held ? this.drag(event) : this.point(event));
    canvas.onwheel = (event) => {
      event.preventDefault();
      this.zoom = Math.min(8, Math.max(0.5, this.zoom * Math.exp(-event.deltaY / 800)));
      this.draw();
    };
  }

  // With `showsFaces` every face has its outline. Those of a hollow thing are seen from both sides.
  load(grains, { showsFaces, isHollow }) {
    const low = [Infinity, Infinity, Infinity], high = low.map((value) => -value);
    for (const grain of grains) {
      grain.x = 0;
      grain.points.forEach((value, at) => {
        low[at % 3] = Math.min(low[at % 3], value);
        high[at % 3] = Math.max(high[at % 3], value);
        if (at % 3 === 0) grain.x += (3 * value) / grain.points.length;
      });
    }
    const [sides, middle] = [high.map((value, axis) => value - low[axis]), high.map((value, axis) => (value + low[axis]) / 2)];
    Object.assign(this, { grains, showsFaces, isHollow, sides, middle });
  }

  // Hands over the view as a PNG, at three times the size on the page.
  snapshot(take) {
    const canvas = Object.assign(document.createElement("canvas"), { width: 3 * this.canvas.width, height: 3 * this.canvas.height });
    Object.assign(Object.create(this), { canvas }).draw();
    canvas.toBlob(take);
  }

  drag(event) {
    this.turn += (event.clientX - this.held[0]) / 150;
    this.tilt -= (event.clientY - this.held[1]) / 150;
    this.held = [event.clientX, event.clientY];
    this.draw();
  }

  point(event) {
    const scale = this.canvas.width / this.canvas.clientWidth;
    const pixel = Math.floor(event.offsetY * scale) * this.canvas.width + Math.floor(event.offsetX * scale);
    if (this.owner[pixel] >= 0) this.onPick(this.grains[this.owner[pixel]]);
  }

  // The directions to the right, down the screen and towards the eye.
  axes() {
    const [turn, tilt] = this.isFlat ? [0, 0] : [this.turn, this.tilt];
    const [c, s, upright, lean] = [Math.cos(turn), Math.sin(turn), Math.cos(tilt), Math.sin(tilt)];
    return [[c, -s, 0], [-upright * s, -upright * c, -lean], [-lean * s, -lean * c, upright]];
  }

  draw() {
    const { width, height } = this.canvas, axes = this.axes(), [x, y, z] = this.middle;
    const fit = this.isFlat ? 0.94 * Math.min(width / this.sides[0], height / this.sides[1]) : height / Math.hypot(...this.sides);
    const scale = this.zoom * fit, centre = [width / 2, height / 2, 0];
    const [depth, light, owner, face] = [Float32Array, Float32Array, Int32Array, Int32Array].map((kind) => new kind(width * height));
    Object.assign(this, { depth: depth.fill(-Infinity), light, owner: owner.fill(-1), face, faces: 0 });
    this.grains.forEach((grain, index) => {
      if (grain.x > x + (this.cut - 0.5) * this.sides[0]) return;
      const seen = [], p = grain.points;
      for (let at = 0; at < p.length; at += 3) {
        seen.push(axes.map((a, k) => centre[k] + scale * (a[0] * (p[at] - x) + a[1] * (p[at + 1] - y) + a[2] * (p[at + 2] - z))));
      }
      for (const corners of grain.faces.map((own) => own.map((corner) => seen[corner]))) {
        this.fill(corners.length === 2 ? this.ribbon(...corners) : corners, index);
      }
    });
    this.paint(axes);
  }

  // A beam, as a strip that faces the eye.
  ribbon(a, b) {
    const half = this.canvas.width / 250 / (Math.hypot(b[0] - a[0], b[1] - a[1]) || 1);
    const beside = (end, sign) => [end[0] + sign * half * (b[1] - a[1]), end[1] - sign * half * (b[0] - a[0]), end[2]];
    return [beside(a, 1), beside(a, -1), beside(b, -1), beside(b, 1)];
  }

  // A convex polygon, if it faces the eye.
  fill(corners, index) {
    const { width, height } = this.canvas, edges = corners.map((a, at) => [a, corners[(at + 1) % corners.length]]);
    let nx = 0, ny = 0, nz = 0, top = Infinity, bottom = -Infinity;
    for (const [a, b] of edges) {
      nx += (a[1] - b[1]) * (a[2] + b[2]);
      ny += (a[2] - b[2]) * (a[0] + b[0]);
      nz += (a[0] - b[0]) * (a[1] + b[1]);
      top = Math.min(top, a[1]);
      bottom = Math.max(bottom, a[1]);
    }
    if (this.isHollow && nz > 0) [nx, ny, nz] = [-nx, -ny, -nz];
    if (nz > -1e-6) return;
    this.faces += 1;
    // In a plane, inclusions lie over the grains, which come before them.
    const lift = this.isFlat ? this.grains[index].id : 0;
    const light = this.isFlat ? 1 : 0.62 + (0.38 * (0.3 * nx + 0.4 * ny - 0.86 * nz)) / Math.hypot(nx, ny, nz), first = corners[0];
    for (let row = Math.max(0, Math.ceil(top)); row < Math.min(height, bottom); row++) {
      let left = Infinity, right = -Infinity;
      for (const [a, b] of edges) {
        if (a[1] <= row === b[1] <= row) continue;
        const crossing = a[0] + ((row - a[1]) / (b[1] - a[1])) * (b[0] - a[0]);
        left = Math.min(left, crossing);
        right = Math.max(right, crossing);
      }
      for (let column = Math.max(0, Math.ceil(left)); column < Math.min(width, right); column++) {
        const depth = lift + first[2] - (nx * (column - first[0]) + ny * (row - first[1])) / nz, pixel = row * width + column;
        if (depth <= this.depth[pixel]) continue;
        this.depth[pixel] = depth;
        this.owner[pixel] = index;
        this.light[pixel] = light;
        this.face[pixel] = this.showsFaces ? this.faces : index;
      }
    }
  }

  paint(axes) {
    const { width, height } = this.canvas, context = this.canvas.getContext("2d"), image = context.createImageData(width, height);
    const line = Math.ceil(height / 900);
    this.owner.forEach((owner, pixel) => {
      if (owner < 0) return;
      const changes = (values) => values[pixel] !== values[pixel + line] || values[pixel] !== values[pixel + line * width];
      const shade = changes(this.owner) ? 0.45 : changes(this.face) ? 0.7 : 1;
      for (let k = 0; k < 3; k++) image.data[4 * pixel + k] = this.colours[owner][k] * this.light[pixel] * shade;
      image.data[4 * pixel + 3] = 255;
    });
    context.putImageData(image, 0, 0);
    context.setTransform(height / 600, 0, 0, height / 600, 0, height);
    [...(this.isFlat ? "xy" : "xyz")].forEach((name, axis) => {
      context.beginPath();
      context.moveTo(36, -36);
      context.lineTo(36 + 22 * axes[0][axis], -36 + 22 * axes[1][axis]);
      context.stroke();
      context.fillText(name, 33 + 30 * axes[0][axis], -33 + 30 * axes[1][axis]);
    });
  }
}
