// Pan and zoom. A point (x, y) of the drawing is at (x * scale + left, y * scale + top) on the screen.

export class Camera {
  scale = 1;
  left = 0;
  top = 0;
  touched = false; // Whether the user has panned or zoomed.

  // `grab` may return a function, which then gets the drag in place of the camera.
  constructor(element, { moved, clicked = () => {}, grab = () => null }) {
    Object.assign(this, { element, moved });
    element.addEventListener("wheel", (event) => this.zoom(event), { passive: false });
    element.onpointerdown = (down) => {
      const [drag, start] = [grab(down), { left: this.left, top: this.top }];
      let dragged = false;
      window.onpointermove = (event) => {
        const [right, below] = [event.clientX - down.clientX, event.clientY - down.clientY];
        if (!(dragged ||= Math.hypot(right, below) > 4)) return;
        if (drag) return drag(this.pointOf(event));
        [this.left, this.top, this.touched] = [start.left + right, start.top + below, true];
        moved();
      };
      window.onpointerup = () => {
        window.onpointermove = window.onpointerup = null;
        if (!dragged) clicked(down, this.pointOf(down));
      };
    };
  }

  get transform() {
    return `translate(${this.left} ${this.top}) scale(${this.scale})`;
  }

  pointOf(event) {
    const box = this.element.getBoundingClientRect();
    return { x: (event.clientX - box.left - this.left) / this.scale, y: (event.clientY - box.top - this.top) / this.scale };
  }

  zoom(event) {
    event.preventDefault();
    const [{ x, y }, scale] = [this.pointOf(event), this.scale * Math.exp(-event.deltaY / 400)];
    this.left += x * (this.scale - scale);
    this.top += y * (this.scale - scale);
    [this.scale, this.touched] = [scale, true];
    this.moved();
  }

  fit(x0, y0, x1, y1, margin, largest = Infinity) {
    const { width, height } = this.element.getBoundingClientRect();
    const scale = Math.min((width - 2 * margin) / (x1 - x0), (height - 2 * margin) / (y1 - y0), largest);
    this.centre((x0 + x1) / 2, (y0 + y1) / 2, Number.isFinite(scale) && scale > 0 ? scale : 1);
  }

  centre(x, y, scale) {
    const { width, height } = this.element.getBoundingClientRect();
    Object.assign(this, { scale, left: width / 2 - x * scale, top: height / 2 - y * scale });
    this.moved();
  }
}
